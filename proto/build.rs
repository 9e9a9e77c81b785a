use prost::Message;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=umlauf");
    let public = protox::compile(["umlauf/v1/jobs.proto"], ["."])?;
    std::fs::write(std::path::Path::new(&std::env::var("OUT_DIR")?).join("jobs.bin"), public.encode_to_vec())?;
    let files = protox::compile(["umlauf/v1/jobs.proto", "umlauf/v1/workers.proto"], ["."])?;
    Ok(tonic_prost_build::configure().bytes(".").compile_fds(files)?)
}
