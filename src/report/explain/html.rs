//! One page with a stepper. It holds its script, its style and its data, and fetches nothing.

use super::Explanation;
use crate::report::json;

pub(crate) const THEME: &str = include_str!("page/theme.css");

pub(crate) const PAGE_END: &str = concat!(
    "<script type=\"module\">\n",
    include_str!("page/stepper.js"),
    "</script>\n</body>\n</html>\n"
);

/// What comes before the methods.
pub(crate) fn page_start() -> String {
    let style = [THEME, include_str!("page/stepper.css")].concat();
    include_str!("page/start.html").replace("/* stepper.css */", &style)
}

impl Explanation<'_> {
    /// The method's data. No `<` is left in it, so no name can end the element.
    pub(crate) fn html(self) -> String {
        let mut data = self.json();
        data["all"] = self.question.all.into();
        let data = json::line(&data).replace('<', r"\u003c");
        format!("<script type=\"application/json\" class=\"method\">{data}</script>\n")
    }
}
