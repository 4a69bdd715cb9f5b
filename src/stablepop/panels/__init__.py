"""The arrays that stages share, and the ways into and out of them."""
