//! The limit on the depth of inheritance.
//!
//! Subtyping, member lookup and the rules of overriding all walk up from a class, so a chain of
//! classes would cost the square of its length. This limit bounds every such walk.

use super::Hierarchy;
use crate::bytecode::Name;
use crate::diagnostic::Diagnostic;
use crate::limits::Limits;

#[derive(Clone, Copy)]
enum Progress {
    Unseen,
    /// The class is at this place of the path that is being followed.
    OnPath(usize),
    Depth(usize),
}

impl Hierarchy {
    /// Takes out each input that lies too deep below other inputs. It is missing from then on,
    /// and [`Self::check_depth`] refuses it.
    pub(crate) fn limit_depth(&mut self, limits: &Limits) {
        if limits.check_depth(self.inputs.len()).is_ok() {
            return;
        }
        let mut depths = self.depths().into_iter();
        self.inputs.retain(|&name, _| {
            let error = depths.next().and_then(|depth| limits.check_depth(depth).err());
            error.map(|error| self.too_deep.insert(name, error)).is_none()
        });
    }

    pub(crate) fn check_depth(&self, class: Name) -> Result<(), Diagnostic> {
        self.too_deep.get(&class).cloned().map_or(Ok(()), Err)
    }

    /// For each input, the length of the longest chain of inputs above it. A cycle counts once.
    fn depths(&self) -> Vec<usize> {
        let mut progress = vec![Progress::Unseen; self.inputs.len()];
        let mut path = Vec::new();
        let mut depth_of = |start: usize| {
            if let Progress::Depth(depth) = progress[start] {
                return depth;
            }
            progress[start] = Progress::OnPath(0);
            path.push((start, self.inputs[start].parents(), 0));
            loop {
                let length = path.len();
                let (class, parents, depth) = &mut path[length - 1];
                let Some(parent) = parents.find_map(|name| self.inputs.get_index_of(&name)) else {
                    let finished = *depth;
                    progress[*class] = Progress::Depth(finished);
                    path.pop();
                    let Some((.., below)) = path.last_mut() else { return finished };
                    *below = (finished + 1).max(*below);
                    continue;
                };
                match progress[parent] {
                    Progress::Depth(above) => *depth = (above + 1).max(*depth),
                    Progress::OnPath(place) => *depth = (length - place).max(*depth),
                    Progress::Unseen => {
                        progress[parent] = Progress::OnPath(length);
                        path.push((parent, self.inputs[parent].parents(), 0));
                    }
                }
            }
        };
        (0..self.inputs.len()).map(&mut depth_of).collect()
    }
}
