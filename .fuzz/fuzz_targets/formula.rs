//! Any text is a formula, or is refused with a message.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = text.parse::<parabound::Field>() {
        assert!(!error.to_string().is_empty());
    }
});
