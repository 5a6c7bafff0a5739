"""What files hold besides pixels, in the forms that several formats share."""
