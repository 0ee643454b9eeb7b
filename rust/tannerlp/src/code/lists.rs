//! Lists of indices in two flat arrays.

/// A sequence of lists of `u32`, stored end to end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl Lists {
    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Every list, end to end.
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    /// Where a list lies in [`Lists::items`].
    #[inline]
    pub fn range(&self, list: usize) -> std::ops::Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|list| &self[list])
    }

    /// For each item below `count`, the lists that hold it, in ascending order.
    pub fn transposed(&self, count: usize) -> Self {
        self.by_item(count, |list, _| list)
    }

    /// For each item below `count`, where it stands in [`Lists::items`], in ascending order.
    pub fn places(&self, count: usize) -> Self {
        self.by_item(count, |_, place| place)
    }

    fn by_item(&self, count: usize, label: impl Fn(usize, usize) -> usize) -> Self {
        let mut starts = vec![0; count + 1];
        for &item in &self.items {
            starts[item as usize + 1] += 1;
        }
        for item in 0..count {
            starts[item + 1] += starts[item];
        }
        let mut next = starts.clone();
        let mut items = vec![0; self.items.len()];
        for list in 0..self.len() {
            for (place, &item) in self.range(list).zip(&self[list]) {
                items[next[item as usize] as usize] = label(list, place) as u32;
                next[item as usize] += 1;
            }
        }
        Self { starts, items }
    }
}

impl std::ops::Index<usize> for Lists {
    type Output = [u32];

    #[inline]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.range(list)]
    }
}

impl<L: IntoIterator<Item = u32>> FromIterator<L> for Lists {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}
