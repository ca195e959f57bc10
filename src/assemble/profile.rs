//! Reads the plans of all files that were timed.

use anyhow::Result;
use rayon::prelude::*;

use crate::build::{BuildDir, Manifest};
use crate::model::profile::{Profile, Timeline};
use crate::trace::Recorded;

pub fn read(build: &BuildDir, manifest: &Manifest, recorded: &Recorded) -> Result<Profile> {
    let timed = manifest.files.par_iter().filter_map(|entry| {
        let counts = recorded
            .files
            .get(&entry.key)
            .filter(|it| manifest.options.timed && it.has_own_times)?;
        let timeline =
            build.plan(entry).map(|plan| Timeline::new(&entry.path, &entry.key, &plan, counts));
        Some(timeline.map(|timeline| (timeline, counts)))
    });
    Ok(Profile::new(timed.collect::<Result<_>>()?))
}
