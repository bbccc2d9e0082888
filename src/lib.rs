//! Compose, sign and send HTTP requests, and see every step of the signature.

mod request;
mod signing;
mod text;
