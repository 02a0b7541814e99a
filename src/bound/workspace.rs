//! Memory that one thread reuses from node to node.

use std::any::Any;

/// One value of each type that a bound has asked for.
#[derive(Default)]
pub(crate) struct Workspace(Vec<Box<dyn Any + Send>>);

impl Workspace {
    pub fn get_or_insert_with<T: Any + Send>(&mut self, make: impl FnOnce() -> T) -> &mut T {
        let at = self.0.iter().position(|held| held.is::<T>()).unwrap_or_else(|| {
            self.0.push(Box::new(make()));
            self.0.len() - 1
        });
        self.0[at].downcast_mut().expect("it was found by its type")
    }
}
