//! One stage of a running pipeline, and what it has done so far.

use std::time::Duration;

use outrigger_kernels::Backend;
use outrigger_plan::Stage;
use outrigger_proto::StageProfile;

use crate::operator::Operator;

pub struct Node<B: Backend> {
    pub stage: Stage,
    /// Dropped, with what it holds, once it has nothing more to give.
    pub operator: Option<Box<dyn Operator<B>>>,
    pub input_ended: bool,
    pub elapsed: Duration,
    /// The bulk that it has given, if the query is profiled.
    pub rows: u64,
    /// See [`Operator::way`].
    pub way: Option<String>,
    /// The positions that it has been given.
    pub taken: usize,
    /// The index of a count, if the stages from here to there can run on pieces of a batch.
    pub count_at: Option<usize>,
    /// For a count, what such pieces have added up to.
    pub counted: u64,
}

impl<B: Backend> Node<B> {
    pub fn new(stage: Stage, operator: Box<dyn Operator<B>>) -> Self {
        Self {
            stage,
            operator: Some(operator),
            input_ended: false,
            elapsed: Duration::ZERO,
            rows: 0,
            way: None,
            taken: 0,
            count_at: None,
            counted: 0,
        }
    }

    pub fn profile(&self) -> StageProfile {
        let name = match &self.way {
            Some(way) => format!("{}({way})", self.stage),
            None => self.stage.to_string(),
        };
        let nanos = self.elapsed.as_nanos() as u64;
        StageProfile { name, nanos, rows: self.rows, estimated_rows: 0.0 }
    }
}
