//! Case files, expressions and tables of data.

pub(crate) mod table;
pub(crate) mod text;
