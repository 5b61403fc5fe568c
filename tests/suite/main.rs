//! Tests of the library and the binary from outside, in one program so that it links once.

mod known;
mod model_files;
mod random_models;
mod worked_examples;
