//! Union and find.

/// A partition that can be coarsened. Each class is named by its least member.
pub(crate) struct Classes(pub Vec<u32>);

impl Classes {
    pub fn singletons(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub fn find(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            self.0[item as usize] = self.0[self.0[item as usize] as usize];
            item = self.0[item as usize];
        }
        item
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The name of each item's class.
    pub fn names(mut self) -> Vec<u32> {
        (0..self.0.len() as u32)
            .map(|item| self.find(item))
            .collect()
    }
}
