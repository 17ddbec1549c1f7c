"""The drivers of parts, bundled or a team's own: what their files say, and how they enter a build."""
