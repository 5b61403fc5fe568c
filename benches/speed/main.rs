//! Speed, as ratios within one run. `cargo bench -- NAME` runs the groups whose names contain NAME.

mod blocking;
mod conservative;
mod figures;
mod logs;
mod models;
mod networks;
mod published;
mod timing;

const GROUPS: &[(&str, fn())] = &[
    ("blocking events", blocking::events),
    ("blocking stations", blocking::stations),
    ("blocking gradients", blocking::gradients),
    ("blocking memory", blocking::memory),
    ("logs", logs::run),
    ("published", published::scheme),
    ("monte-carlo", published::monte_carlo),
    ("accuracy", conservative::accuracy),
    ("scaling", conservative::scaling),
    ("models", models::run),
    ("networks", networks::run),
    ("figures", figures::run),
];

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in GROUPS {
        if wanted.is_empty() || wanted.iter().any(|word| name.contains(word)) {
            println!("\n== {name}");
            run();
        }
    }
}
