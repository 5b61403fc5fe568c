//! Networks in product form.
