"""From inputs to advice: frames in, frames out."""
