//! End-to-end tests. They form one program, so that the workspace is linked once.

mod blocks;
mod cluster;
mod fleet;
mod manual;
mod out_folder;
mod support;
