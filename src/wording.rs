//! Names as people type them, and as messages show them.

use rustc_hash::FxHashSet;

/// With more known names than this, a message does not list them.
const MOST_LISTED: usize = 24;
/// Longer names are not compared, since that takes time in the product of their lengths.
const LONGEST_COMPARED: usize = 100;

/// Whether two of our own words are the same but for letter case, and `-`, `_` or a space.
pub(crate) fn same_word(a: &str, b: &str) -> bool {
    fn letters(word: &str) -> impl Iterator<Item = char> {
        word.trim().chars().filter(|c| !"-_ ".contains(*c)).flat_map(char::to_lowercase)
    }
    letters(a).eq(letters(b))
}

/// The known name that `name` is most likely a slip for.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    let slips = |known: &'a str| {
        let lower = known.to_lowercase();
        if length.max(lower.len()) > LONGEST_COMPARED {
            return None;
        }
        let slips = strsim::damerau_levenshtein(&name, &lower);
        let shorter = length.min(lower.chars().count());
        let begins = shorter >= 3 && (lower.starts_with(&name) || name.starts_with(&lower));
        (slips <= (length + 1) / 3 || begins).then_some((slips, known))
    };
    known.into_iter().filter_map(slips).min_by_key(|&(slips, _)| slips).map(|(_, known)| known)
}

/// The message for a `name` that is not among the `known`; `what` is a noun, such as "key".
pub(crate) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let shown: String = name.chars().take(LONGEST_COMPARED).collect();
    let help = match nearest(name, known.iter().copied()) {
        Some(near) => format!("; did you mean `{near}`?"),
        None if known.is_empty() => "; none is defined".to_string(),
        None if known.len() <= MOST_LISTED => format!("; the choices are {}", known.join(", ")),
        None => String::new(),
    };
    format!("unknown {what} `{shown}`{help}")
}

/// Names in quotes, each once, as in `'a', 'b' and 'c'`.
pub(crate) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut seen = FxHashSet::default();
    let mut names: Vec<String> =
        names.into_iter().map(|name| format!("'{}'", name.as_ref())).collect();
    names.retain(|name| seen.insert(name.clone()));
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}
