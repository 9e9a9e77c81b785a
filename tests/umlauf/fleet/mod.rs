mod bad_input;
mod case;
mod inputs;
mod oracle;
mod paper;
mod properties;
mod public;
mod verify;
