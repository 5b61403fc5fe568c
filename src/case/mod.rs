//! Case files, expressions and tables of data.
