"""Materials, air and the stores. SI throughout, with temperatures in °C."""
