//! docs/architecture.md is true of the source.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const PAGE: &str = include_str!("../docs/architecture.md");

fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(path)
}

/// The words in backquotes.
fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .flat_map(|line| line.split('`').skip(1).step_by(2))
}

/// A module's path, such as `["fem", "batch", "rows"]`.
type Module = Vec<String>;

/// The code of each module, without its comments and its tests.
fn modules(folder: &Path, prefix: &[String], found: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_string();
        let module = if name == "mod" {
            prefix.to_vec()
        } else {
            [prefix, std::slice::from_ref(&name)].concat()
        };
        if ["tests", "lib", "main"].contains(&name.as_str()) {
            continue;
        } else if path.is_dir() {
            modules(&path, &module, found);
        } else {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("mod tests {").next().unwrap().lines();
            let code: Vec<_> = code.map(|line| line.split("//").next().unwrap()).collect();
            found.insert(module, code.join(" "));
        }
    }
}

/// For each module, those that its `use` declarations name.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut all = BTreeMap::new();
    modules(&source(""), &[], &mut all);
    let resolve = |from: &Module, path: &str| {
        let mut target = from.clone();
        for word in path
            .split("::")
            .flat_map(|word| word.split_whitespace().next())
        {
            match word {
                "crate" => target.clear(),
                "super" => drop(target.pop()),
                "self" => {}
                _ if all.contains_key(&[&target[..], &[word.into()]].concat()) => {
                    target.push(word.into())
                }
                _ => break,
            }
        }
        target
    };
    let of_module = |(module, code): (&Module, &String)| {
        let declarations = code
            .split("use ")
            .skip(1)
            .map(|rest| rest.split(';').next().unwrap());
        let paths = declarations.flat_map(|declaration| {
            let (stem, list) = declaration.split_once('{').unwrap_or(("", declaration));
            let items = list
                .split([',', '}'])
                .filter(|item| !item.trim().is_empty());
            items.map(move |item| format!("{stem}{item}"))
        });
        let targets = paths
            .map(|path| resolve(module, &path))
            .filter(|target| target != module);
        (module.clone(), targets.collect())
    };
    all.iter().map(of_module).collect()
}

#[test]
fn every_file_and_function_that_the_page_names_exists() {
    let names: Vec<_> = quoted(PAGE)
        .filter(|word| word.contains(".rs") && word.contains('/'))
        .collect();
    assert!(names.len() > 60);
    for name in names
        .into_iter()
        .filter(|name| !name.starts_with("tests/") && !name.starts_with("src/"))
    {
        let (file, function) = name.split_once("::").unwrap_or((name, ""));
        let code = fs::read_to_string(source(file)).unwrap_or_else(|_| panic!("{name}"));
        let is_defined = ['(', '<']
            .iter()
            .any(|next| code.contains(&format!("fn {function}{next}")));
        assert!(function.is_empty() || is_defined, "{name}");
    }
}

#[test]
fn a_module_uses_only_those_above_it() {
    let table = PAGE.split("## ").nth(1).unwrap().lines();
    let order: Vec<_> = table
        .filter(|row| row.starts_with("| `"))
        .flat_map(|row| quoted(row).next())
        .collect();
    let rank = |module: &Module| {
        order
            .iter()
            .position(|name| module.first().is_some_and(|first| first == name))
    };
    for (module, targets) in imports() {
        assert!(rank(&module).is_some(), "the page lacks {module:?}");
        for target in targets {
            assert!(
                rank(&target).is_some(),
                "{module:?} imports from the crate's root"
            );
            assert!(rank(&target) <= rank(&module), "{module:?} uses {target:?}");
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_cycle() {
    let mut left = imports();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 500);
    // Files that import nothing of what is left, or that nothing left imports, are on no cycle.
    while let Some(free) = left.iter().find(|(module, targets)| {
        !targets.iter().any(|target| left.contains_key(target))
            || !left.values().any(|others| others.contains(*module))
    }) {
        left.remove(&free.0.clone());
    }
    assert!(left.is_empty(), "{:?}", left.keys());
}
