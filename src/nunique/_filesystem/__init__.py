"""Files as such, whatever they hold: finding them, locking them and replacing them safely."""
