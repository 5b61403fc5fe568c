//! Tests of the library and the binary from outside, in one program so that it links once.
