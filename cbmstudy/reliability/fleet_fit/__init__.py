"""From records to a fitted fleet, and from that to its farms."""
