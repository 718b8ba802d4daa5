"""Tell from the EEG which flicker the patient looks at."""
