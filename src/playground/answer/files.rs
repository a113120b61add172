//! A file that was dropped on the page.

use serde_json::{Value, json};

use super::{Answer, problems};
use crate::check::{Entry, Index};
use crate::syntax::print;

/// The text of a `.jvmc` file. Of anything else, each class with the methods that have code.
pub(super) fn contents(index: &Index) -> Answer {
    let first = index.entries().next().map(Entry::read).unwrap_or_default();
    if let Some(file) = first.file.filter(|file| !file.text.is_empty()) {
        return Ok(json!({ "text": file.text }));
    }
    let mut classes = Vec::new();
    index.stream(listing, |class| {
        classes.push(class);
        Answer::Ok(())
    })?;
    Ok([("classes", classes)].into_iter().collect())
}

fn listing(entry: Entry) -> Value {
    let outcome = entry.read();
    let titles = outcome.class.iter().flat_map(|class| {
        class.methods.iter().map(|method| method.code.as_ref().map(|_| method.title(class.name)))
    });
    json!({
        "name": outcome.class.as_ref().map(|class| class.name.to_string()),
        "methods": titles.collect::<Value>(),
        "problems": problems(&outcome).collect::<Value>(),
    })
}

pub(super) fn text(entry: Entry, chosen: Option<usize>) -> Answer {
    let class = entry.read().class.ok_or("the class cannot be read")?;
    let methods = class.methods.iter().enumerate();
    let methods = methods.filter(|&(index, _)| chosen.is_none_or(|it| it == index));
    Ok(json!({ "text": print::commented_class(&class, methods.map(|(_, it)| (it, Vec::new()))) }))
}
