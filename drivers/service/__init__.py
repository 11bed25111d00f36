"""Testing, commissioning and showing a rig's sensors."""
