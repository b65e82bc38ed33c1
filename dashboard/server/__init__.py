"""What stands between the network and the pages. Nothing here draws."""
