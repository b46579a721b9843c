"""What is sent and received: samples, and the settings that travel with them."""
