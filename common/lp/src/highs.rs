//! One HiGHS object behind safe calls.

#![allow(unsafe_code, reason = "HiGHS is a C library")]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use highs_sys as sys;
use highs_sys::HighsInt;

use crate::basis::{Basis, RowStatus};
use crate::generation::Optimum;
use crate::{Failure, Model};

pub(crate) enum Setting {
    Whole(i32),
    Real(f64),
    Text(&'static CStr),
}

#[derive(Debug)]
pub(crate) enum Ending {
    Optimal,
    Infeasible,
    Limit,
}

/// What a solve shares with the thread that waits for it.
#[derive(Default)]
pub(crate) struct Watch {
    stop: AtomicBool,
    progress: Mutex<(Option<Vec<f64>>, Option<f64>)>,
}

impl Watch {
    pub fn request_stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// The best solution of a search, and its bound.
    pub fn so_far(&self) -> (Option<Vec<f64>>, f64) {
        let (best, bound) = self.progress().clone();
        (best, bound.unwrap_or(f64::NEG_INFINITY))
    }

    fn progress(&self) -> MutexGuard<'_, (Option<Vec<f64>>, Option<f64>)> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

unsafe extern "C" fn listen(
    kind: c_int,
    _message: *const c_char,
    report: *const sys::HighsCallbackDataOut,
    answer: *mut sys::HighsCallbackDataIn,
    watch: *mut c_void,
) {
    // SAFETY: `watch` is the one that `Highs` keeps alive. HiGHS lends the others for this call.
    let (watch, report, answer) = unsafe { (&*watch.cast::<Watch>(), &*report, answer.as_mut()) };
    if kind == sys::kHighsCallbackMipImprovingSolution {
        if !report.mip_solution.is_null() {
            // SAFETY: HiGHS gives the solution with its length.
            let values = unsafe { std::slice::from_raw_parts(report.mip_solution, report.mip_solution_size as usize) };
            watch.progress().0 = Some(values.to_vec());
        }
    } else if let Some(answer) = answer {
        answer.user_interrupt = watch.stop.load(Ordering::Relaxed).into();
        if kind == sys::kHighsCallbackMipInterrupt && report.mip_dual_bound.is_finite() {
            watch.progress().1 = Some(report.mip_dual_bound);
        }
    }
}

pub(crate) struct Highs {
    /// Valid until `drop`, which is all that most calls below need to be safe.
    raw: *mut c_void,
    columns: usize,
    rows: usize,
    watch: Arc<Watch>,
}

fn checked(status: HighsInt, what: &str) -> Result<(), Failure> {
    if status == sys::kHighsStatusError { Err(Failure(format!("it refused {what}"))) } else { Ok(()) }
}

impl Highs {
    pub fn new(watch: Arc<Watch>) -> Result<Self, Failure> {
        // SAFETY: no preconditions.
        let mut highs = Self { raw: unsafe { sys::Highs_create() }, columns: 0, rows: 0, watch };
        highs.set(c"output_flag", Setting::Text(c"false"))?;
        // Tasks are the unit of parallel work, and one thread gives the same result every time.
        highs.set(c"threads", Setting::Whole(1))?;
        let watch = Arc::as_ptr(&highs.watch).cast_mut().cast();
        // SAFETY: the watch outlives the object, and `listen` only reads through the pointer.
        checked(unsafe { sys::Highs_setCallback(highs.raw, Some(listen), watch) }, "the callback")?;
        let interrupts =
            [sys::kHighsCallbackSimplexInterrupt, sys::kHighsCallbackIpmInterrupt, sys::kHighsCallbackMipInterrupt];
        for kind in interrupts.into_iter().chain([sys::kHighsCallbackMipImprovingSolution]) {
            // SAFETY: see `raw`.
            checked(unsafe { sys::Highs_startCallback(highs.raw, kind) }, "the callback")?;
        }
        Ok(highs)
    }

    pub fn set(&mut self, option: &CStr, setting: Setting) -> Result<(), Failure> {
        // SAFETY: the strings end in zero, and HiGHS copies them.
        let status = unsafe {
            match setting {
                Setting::Whole(value) => sys::Highs_setIntOptionValue(self.raw, option.as_ptr(), value),
                Setting::Real(value) => sys::Highs_setDoubleOptionValue(self.raw, option.as_ptr(), value),
                Setting::Text(value) => sys::Highs_setStringOptionValue(self.raw, option.as_ptr(), value.as_ptr()),
            }
        };
        checked(status, &option.to_string_lossy())
    }

    pub fn load(&mut self, model: &Model) -> Result<(), Failure> {
        let count = |count: usize| HighsInt::try_from(count).map_err(|_| Failure("the model is too large".into()));
        let (columns, rows, entries) =
            (count(model.costs.len())?, count(model.rows.len())?, count(model.entries.len())?);
        let (indices, values): (Vec<_>, Vec<_>) =
            model.entries.iter().map(|&(row, value)| (row as HighsInt, value)).unzip();
        let starts: Vec<_> = model.starts.iter().map(|&start| start as HighsInt).collect();
        let (least, most): (Vec<_>, Vec<_>) = model.rows.iter().map(|&[least, most]| (least, most)).unzip();
        let whole: Vec<_> = model.whole.iter().map(|&whole| HighsInt::from(whole)).collect();
        let zeros = vec![0.0; model.costs.len()];
        // SAFETY: `Model` keeps each array as long as its count. HiGHS copies them, and checks the indices.
        let status = unsafe {
            sys::Highs_passMip(
                self.raw,
                columns,
                rows,
                entries,
                sys::kHighsMatrixFormatColwise,
                sys::kHighsObjSenseMinimize,
                0.0,
                model.costs.as_ptr(),
                zeros.as_ptr(),
                model.uppers.as_ptr(),
                least.as_ptr(),
                most.as_ptr(),
                starts.as_ptr(),
                indices.as_ptr(),
                values.as_ptr(),
                if model.whole.contains(&true) { whole.as_ptr() } else { null() },
            )
        };
        (self.columns, self.rows) = (model.costs.len(), model.rows.len());
        checked(status, "the model")
    }

    pub fn set_basis(&mut self, basis: &Basis) -> Result<(), Failure> {
        if (basis.columns.len(), basis.rows.len()) != (self.columns, self.rows) {
            return Err(Failure("the basis belongs to another model".into()));
        }
        let column =
            |&is_basic: &bool| if is_basic { sys::kHighsBasisStatusBasic } else { sys::kHighsBasisStatusLower };
        let row = |status: &RowStatus| match status {
            RowStatus::AtLeast => sys::kHighsBasisStatusLower,
            RowStatus::Basic => sys::kHighsBasisStatusBasic,
            RowStatus::AtMost => sys::kHighsBasisStatusUpper,
            RowStatus::Free => sys::kHighsBasisStatusZero,
        };
        let (columns, rows) =
            (Vec::from_iter(basis.columns.iter().map(column)), Vec::from_iter(basis.rows.iter().map(row)));
        // SAFETY: the lengths are those of the model.
        checked(unsafe { sys::Highs_setBasis(self.raw, columns.as_ptr(), rows.as_ptr()) }, "the basis")
    }

    pub fn run(&mut self) -> Result<Ending, Failure> {
        // SAFETY: see `raw`. A failure shows in the model's status.
        let status = unsafe {
            sys::Highs_run(self.raw);
            sys::Highs_getModelStatus(self.raw)
        };
        match status {
            sys::kHighsModelStatusOptimal => Ok(Ending::Optimal),
            sys::kHighsModelStatusInfeasible | sys::kHighsModelStatusUnboundedOrInfeasible => Ok(Ending::Infeasible),
            sys::kHighsModelStatusSolutionLimit => Ok(Ending::Limit),
            other => Err(Failure(format!("it ended with model status {other}"))),
        }
    }

    pub fn optimum(&self) -> Result<(Optimum, Basis), Failure> {
        let values = self.values().ok_or_else(|| Failure("an optimum has no values".into()))?;
        let (mut duals, mut columns, mut rows) = (vec![0.0; self.rows], vec![0; self.columns], vec![0; self.rows]);
        if self.info(c"basis_validity") != sys::kHighsBasisValidityValid {
            return Err(Failure("an optimum has no basis".into()));
        }
        // SAFETY: the lengths are those of the model, which has a solution and a basis. Null arrays are skipped.
        unsafe {
            sys::Highs_getSolution(self.raw, null_mut(), null_mut(), null_mut(), duals.as_mut_ptr());
            sys::Highs_getBasis(self.raw, columns.as_mut_ptr(), rows.as_mut_ptr());
        }
        let row = |status| match status {
            sys::kHighsBasisStatusLower => RowStatus::AtLeast,
            sys::kHighsBasisStatusBasic => RowStatus::Basic,
            sys::kHighsBasisStatusUpper => RowStatus::AtMost,
            _ => RowStatus::Free,
        };
        let columns = columns.into_iter().map(|status| status == sys::kHighsBasisStatusBasic).collect();
        let basis = Basis { columns, rows: rows.into_iter().map(row).collect() };
        let steps = self.info(c"simplex_iteration_count").max(0) as u64;
        Ok((Optimum { value: 0.0, values, duals, generated: Vec::new(), steps }, basis))
    }

    /// By column, if there is a feasible solution.
    pub fn values(&self) -> Option<Vec<f64>> {
        (self.info(c"primal_solution_status") == sys::kHighsSolutionStatusFeasible).then(|| {
            let mut values = vec![0.0; self.columns];
            // SAFETY: the length is that of the model. Null arrays are skipped.
            unsafe { sys::Highs_getSolution(self.raw, values.as_mut_ptr(), null_mut(), null_mut(), null_mut()) };
            values
        })
    }

    pub fn dual_bound(&self) -> f64 {
        let mut bound = f64::NEG_INFINITY;
        // SAFETY: HiGHS writes one number, or none.
        unsafe { sys::Highs_getDoubleInfoValue(self.raw, c"mip_dual_bound".as_ptr(), &raw mut bound) };
        bound
    }

    fn info(&self, name: &CStr) -> HighsInt {
        let mut value = -1;
        // SAFETY: HiGHS writes one number, or none.
        unsafe { sys::Highs_getIntInfoValue(self.raw, name.as_ptr(), &raw mut value) };
        value
    }
}

impl Drop for Highs {
    fn drop(&mut self) {
        // SAFETY: the object is not used again.
        unsafe { sys::Highs_destroy(self.raw) }
    }
}
