"""Reading users' arrays, frames and streams as the columns and keys of a request."""
