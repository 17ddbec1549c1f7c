"""What `import cubesat_adcs` offers. Nothing here prints."""
