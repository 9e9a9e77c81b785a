//! An instance without its batteries, which is a flow problem for each depot.

use std::sync::Arc;

use umlauf_engine::Drive;

use super::instance::{Bond, Depot, Instance, Links, Timetable};

impl Instance {
    pub fn has_batteries(&self) -> bool {
        self.depots.iter().any(|depot| depot.battery.is_some())
    }

    pub fn without_batteries(&self) -> Self {
        Self {
            depots: self.depots.iter().map(|depot| Depot { battery: None, ..depot.clone() }).collect(),
            ..self.clone()
        }
    }

    /// Whether all its drives take as long as those of `other`, which differs in nothing but its drives.
    pub(crate) fn has_times_of(&self, other: &Self) -> bool {
        fn times(instance: &Instance) -> impl Iterator<Item = u32> {
            let timed = instance.timetable().into_iter().flat_map(|own| own.timed_drives.values().flatten());
            let usual = instance.timetable().into_iter().flat_map(|own| &own.drives.all);
            usual.chain(timed.map(|(_, drive)| drive)).map(|drive| drive.seconds)
        }
        times(self).eq(times(other))
    }

    /// Without batteries, and no drive takes longer or is longer than any detour by a charger. Listed drives need not keep to the
    /// triangle inequality, and so only this instance's bounds hold for the one with batteries.
    pub fn relaxed(&self) -> Self {
        let mut relaxed = self.without_batteries();
        if let Links::Timetable(timetable) = &mut relaxed.links {
            take_shortcuts(timetable);
        }
        relaxed
    }
}

fn least(one: Drive, other: Drive) -> Drive {
    match (one, other) {
        (Drive::IMPOSSIBLE, only) | (only, Drive::IMPOSSIBLE) => only,
        _ => Drive { seconds: one.seconds.min(other.seconds), metres: one.metres.min(other.metres) },
    }
}

fn take_shortcuts(timetable: &mut Timetable) {
    let places = timetable.drives.places;
    let at_best = |from: u32, to: u32| {
        let timed = timetable.timed_drives.get(&[from, to]).into_iter().flatten();
        timed.fold(timetable.drives.get(from, to), |best, &(_, drive)| least(best, drive))
    };
    let mut detours = vec![Drive::IMPOSSIBLE; places * places];
    for charger in timetable.chargers.iter().filter(|charger| charger.points != Some(0)) {
        let onward = Vec::from_iter((0..places as u32).map(|to| at_best(charger.place, to)));
        for (from, row) in (0..).zip(detours.chunks_mut(places)) {
            let first = if from == charger.place { Drive::NONE_NEEDED } else { at_best(from, charger.place) };
            let possible =
                row.iter_mut().zip(&onward).filter(|(_, second)| ![first, **second].contains(&Drive::IMPOSSIBLE));
            for (best, second) in possible {
                let seconds = first.seconds + second.seconds;
                *best = least(*best, Drive { seconds, metres: first.metres + second.metres });
            }
        }
    }
    // A given link may be driven against the rules. And such a link has no length where no drive is known.
    if timetable.is_lenient {
        timetable.waived.extend(timetable.forced.iter().map(|(&first, &(second, _))| [first, second]));
    }
    let needs_no_drive =
        !timetable.waived.is_empty() || timetable.forced.values().any(|&(_, bond)| bond == Bond::InSeat);
    let shortened = |drive: Drive, detour: Drive| match drive {
        Drive::IMPOSSIBLE if needs_no_drive => Drive { metres: 0, ..detour },
        _ => least(drive, detour),
    };
    for (&[from, to], drives) in &mut timetable.timed_drives {
        drives
            .iter_mut()
            .for_each(|(_, drive)| *drive = shortened(*drive, detours[from as usize * places + to as usize]));
    }
    let drives = Arc::make_mut(&mut timetable.drives).all.iter_mut();
    drives.zip(detours).for_each(|(drive, detour)| *drive = shortened(*drive, detour));
}
