"""The parts of the simulator: mechanism, senses, hands, sky and the bench's disturbances."""
