//! Numbers in JSON, where infinity is `"inf"` and the unknown is `null`.

use serde_json::Value;

use crate::answer::Named;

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

pub(crate) fn object<K: ToString>(entries: impl IntoIterator<Item = (K, Value)>) -> Object {
    entries.into_iter().map(|(key, value)| (key.to_string(), value)).collect()
}

/// An object with a key for each name.
pub(crate) fn by_name<T>(items: &[Named<T>], value: impl Fn(&T) -> Value) -> Value {
    object(items.iter().map(|item| (&item.name, value(&item.value)))).into()
}
