"""What turns the firmware and its laws into something that a runtime can load."""
