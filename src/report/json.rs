//! Numbers in JSON, where infinity is `"inf"` and the unknown is `null`.

use serde_json::Value;

/// The version of the layout of JSON results.
pub(crate) const FORMAT: u32 = 1;

pub(crate) type Object = serde_json::Map<String, Value>;

pub(crate) fn number(value: impl Into<Option<f64>>) -> Value {
    match value.into() {
        Some(f64::INFINITY) => "inf".into(),
        Some(f64::NEG_INFINITY) => "-inf".into(),
        other => other.into(),
    }
}

pub(crate) fn numbers(values: &[f64]) -> Value {
    values.iter().map(|&value| number(value)).collect()
}
