fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=umlauf");
    let files = protox::compile(["umlauf/v1/jobs.proto", "umlauf/v1/workers.proto"], ["."])?;
    Ok(tonic_prost_build::configure().bytes(".").compile_fds(files)?)
}
