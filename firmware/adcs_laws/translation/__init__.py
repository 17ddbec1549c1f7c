"""What needs thrusters: pose control and orbit hold."""
