//! The terms of one minimum.

use super::case::Best;
use crate::model::Model;
use crate::proof::Recorder;
use crate::relaxation::{FactorGraph, NearShift};
use crate::{Control, Engine};

/// What all the passes of one job share.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub name: &'a str,
    pub graph: &'a FactorGraph,
    pub engine: Engine,
    pub near_shift: Option<&'a NearShift>,
    pub best: &'a Best,
    pub recorder: Option<&'a Recorder>,
    pub control: &'a Control,
}

impl<'a> Job<'a> {
    pub fn new(model: &'a Model, name: &'a str, best: &'a Best, control: &'a Control) -> Self {
        Self {
            name,
            graph: model.graph(),
            engine: model.engine,
            near_shift: model.near_shift(),
            best,
            recorder: model.recorder.as_ref(),
            control,
        }
    }
}
