//! What the `highs` crate lacks: callbacks, and setting and getting a basis.

#![allow(unsafe_code, reason = "only HiGHS's C interface has these calls")]

use std::ffi::{c_char, c_int, c_void};
use std::ptr::{from_ref, null_mut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use highs::SolvedModel;
use highs_sys as sys;

use crate::basis::{Basis, RowStatus};
use crate::failure::Failure;

const CALLBACKS: [c_int; 4] = [
    sys::kHighsCallbackSimplexInterrupt,
    sys::kHighsCallbackIpmInterrupt,
    sys::kHighsCallbackMipInterrupt,
    sys::kHighsCallbackMipImprovingSolution,
];

/// What a solve shares with the thread that waits for it.
#[derive(Default)]
pub(crate) struct Watch {
    stop: AtomicBool,
    progress: Mutex<Progress>,
}

/// How far a search has come.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    pub incumbent: Option<Vec<f64>>,
    pub dual_bound: Option<f64>,
}

impl Watch {
    pub fn request_stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs HiGHS until it ends or sees a request to stop.
    pub fn solve(&self, mut highs: highs::Model) -> Result<SolvedModel, Failure> {
        let watch = from_ref(self).cast_mut().cast();
        // SAFETY: `highs` owns the object. It keeps the pointer to the watch no longer than this call.
        checked(unsafe { sys::Highs_setCallback(highs.as_mut_ptr(), Some(listen), watch) }, "the callback")?;
        for kind in CALLBACKS {
            // SAFETY: `highs` owns the object.
            checked(unsafe { sys::Highs_startCallback(highs.as_mut_ptr(), kind) }, "the callback")?;
        }
        let mut solved = highs.try_solve().map_err(|_| Failure("it ended with an error".into()))?;
        // SAFETY: `solved` owns the object. Setting a callback turns all kinds off, so none is called.
        unsafe { sys::Highs_setCallback(solved.as_mut_ptr(), None, null_mut()) };
        Ok(solved)
    }
}

unsafe extern "C" fn listen(
    kind: c_int,
    _message: *const c_char,
    report: *const sys::HighsCallbackDataOut,
    answer: *mut sys::HighsCallbackDataIn,
    watch: *mut c_void,
) {
    // SAFETY: `Watch::solve` borrows the watch for the whole run. HiGHS lends the others for this call.
    let (watch, report, answer) = unsafe { (&*watch.cast::<Watch>(), &*report, answer.as_mut()) };
    if kind == sys::kHighsCallbackMipImprovingSolution {
        if !report.mip_solution.is_null() {
            // SAFETY: HiGHS gives the solution with its length.
            let values = unsafe { std::slice::from_raw_parts(report.mip_solution, report.mip_solution_size as usize) };
            watch.progress().incumbent = Some(values.to_vec());
        }
    } else if let Some(answer) = answer {
        answer.user_interrupt = watch.stop.load(Ordering::Relaxed).into();
        if kind == sys::kHighsCallbackMipInterrupt && report.mip_dual_bound.is_finite() {
            watch.progress().dual_bound = Some(report.mip_dual_bound);
        }
    }
}

pub(crate) fn set_basis(highs: &mut highs::Model, basis: &Basis) -> Result<(), Failure> {
    if (basis.columns.len(), basis.rows.len()) != (highs.num_cols(), highs.num_rows()) {
        return Err(Failure("the basis belongs to another model".into()));
    }
    let column = |&is_basic: &bool| if is_basic { sys::kHighsBasisStatusBasic } else { sys::kHighsBasisStatusLower };
    let row = |status: &RowStatus| match status {
        RowStatus::AtLeast => sys::kHighsBasisStatusLower,
        RowStatus::Basic => sys::kHighsBasisStatusBasic,
        RowStatus::AtMost => sys::kHighsBasisStatusUpper,
        RowStatus::Free => sys::kHighsBasisStatusZero,
    };
    let columns = Vec::from_iter(basis.columns.iter().map(column));
    let rows = Vec::from_iter(basis.rows.iter().map(row));
    // SAFETY: the lengths are those of the model.
    checked(unsafe { sys::Highs_setBasis(highs.as_mut_ptr(), columns.as_ptr(), rows.as_ptr()) }, "the basis")
}

pub(crate) fn basis(solved: SolvedModel) -> Result<Basis, Failure> {
    let highs = highs::Model::from(solved);
    let mut columns = vec![0; highs.num_cols()];
    let mut rows = vec![0; highs.num_rows()];
    // SAFETY: the lengths are those of the model. Without a valid basis, HiGHS writes nothing.
    checked(
        unsafe { sys::Highs_getBasis(highs.as_ptr(), columns.as_mut_ptr(), rows.as_mut_ptr()) },
        "to give a basis",
    )?;
    let row = |status| match status {
        sys::kHighsBasisStatusLower => RowStatus::AtLeast,
        sys::kHighsBasisStatusBasic => RowStatus::Basic,
        sys::kHighsBasisStatusUpper => RowStatus::AtMost,
        _ => RowStatus::Free,
    };
    let columns = columns.into_iter().map(|status| status == sys::kHighsBasisStatusBasic).collect();
    Ok(Basis { columns, rows: rows.into_iter().map(row).collect() })
}

fn checked(status: sys::HighsInt, what: &str) -> Result<(), Failure> {
    if status == sys::kHighsStatusError { Err(Failure(format!("it refused {what}"))) } else { Ok(()) }
}
