// The attitude and the path in 3D, under one time slider. A plain canvas needs no WebGL, so it works everywhere.
(() => {
  "use strict";
  const [WIDTH, HEIGHT, PIXEL_RATIO] = [300, 280, 2];
  const EARTH_RADIUS_M = 6.371e6;
  const LONGEST_PLAY_S = 60;
  const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
  const AXIS_COLOURS = ["#d55e00", "#009e73", "#0072b2"];
  const [views, slider, play, clock, data] = ["views", "slider", "play", "time", "runs"].map(
    (id) => document.getElementById(id));
  const runs = JSON.parse(data.textContent);
  const end = Math.max(...runs.map((run) => run.end));
  const camera = { azimuth: 0.6, elevation: 0.4 };

  const add = (a, b) => a.map((item, index) => item + b[index]);
  const scale = (a, factor) => a.map((item) => item * factor);
  const dot = (a, b) => a.reduce((sum, item, index) => sum + item * b[index], 0);
  const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

  // Body to reference, by a Hamilton quaternion with its scalar first.
  function rotate(quaternion, vector) {
    const [w, ...axis] = scale(quaternion, 1 / Math.hypot(...quaternion));
    const twice = scale(cross(axis, vector), 2);
    return add(vector, add(scale(twice, w), cross(axis, twice)));
  }

  // Canvas x and y, and the distance towards the viewer.
  function project(point) {
    const { azimuth, elevation } = camera;
    const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
    const out = [Math.cos(azimuth) * Math.cos(elevation), Math.sin(azimuth) * Math.cos(elevation), Math.sin(elevation)];
    return [WIDTH / 2 + 115 * dot(point, right), HEIGHT / 2 - 115 * dot(point, cross(out, right)), dot(point, out)];
  }

  function trace(pen, points) {
    pen.beginPath();
    for (const point of points) pen.lineTo(...project(point).slice(0, 2));
  }

  function ray(pen, from, to, colour, width, label) {
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
    trace(pen, [from, to]);
    pen.stroke();
    pen.fillText(label, ...project(scale(to, 1.09)).slice(0, 2));
  }

  function disc(pen, centre, radius, colour) {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(...project(centre).slice(0, 2), radius, 0, 2 * Math.PI);
    pen.fill();
  }

  function rowAt(track, time) {
    const after = track.t.findIndex((t) => t > time);
    return track.rows[after < 0 ? track.t.length - 1 : Math.max(after - 1, 0)];
  }

  function drawAttitude(pen, run, time) {
    const quaternion = rowAt(run.attitude, time);
    const axes = AXES.map((axis) => rotate(quaternion, axis));
    const drawAxes = (inFront) => axes.forEach((axis, index) => {
      if (project(axis)[2] > 0 === inFront) ray(pen, scale(axis, 0.4), axis, AXIS_COLOURS[index], 2.5, "xyz"[index]);
    });
    drawAxes(false);
    axes.forEach((axis, index) => {
      const side = Math.sign(project(axis)[2]);
      const [u, v] = [axes[(index + 1) % 3], axes[(index + 2) % 3]];
      const corner = ([a, b]) => scale(add(scale(axis, side), add(scale(u, a), scale(v, b))), 0.4);
      trace(pen, [[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]].map(corner));
      for (const fill of ["white", AXIS_COLOURS[index] + (side > 0 ? "99" : "26")]) {
        pen.fillStyle = fill;
        pen.fill();
      }
      Object.assign(pen, { strokeStyle: "#333", lineWidth: 1 });
      pen.stroke();
    });
    drawAxes(true);
    const mode = run.modes.findLast(([start]) => start <= time);
    return `${mode ? mode[1] + ", " : ""}q = ${quaternion.map((item) => item.toFixed(3)).join(" ")}`;
  }

  function drawPath(pen, run, time) {
    const { rows } = run.position;
    const radii = rows.map((row) => Math.hypot(...row));
    const reach = Math.max(...radii) || 1;
    if (Math.min(...radii) > EARTH_RADIUS_M) disc(pen, [0, 0, 0], 115 * EARTH_RADIUS_M / reach, "#56b4e944");
    Object.assign(pen, { strokeStyle: run.colour, lineWidth: 1 });
    trace(pen, rows.map((row) => scale(row, 1 / reach)));
    pen.stroke();
    const position = rowAt(run.position, time);
    disc(pen, scale(position, 1 / reach), 5, "#222");
    return `path, at ${position.map((item) => item.toPrecision(3)).join(" ")} m`;
  }

  function addView(run, drawContent) {
    const figure = views.appendChild(document.createElement("figure"));
    const canvas = figure.appendChild(document.createElement("canvas"));
    const caption = figure.appendChild(document.createElement("figcaption"));
    Object.assign(canvas, { width: WIDTH * PIXEL_RATIO, height: HEIGHT * PIXEL_RATIO, title: "Drag to turn" });
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons) return;
      camera.azimuth -= event.movementX / 100;
      camera.elevation = Math.max(-1.5, Math.min(1.5, camera.elevation + event.movementY / 100));
      draw();
    });
    const pen = canvas.getContext("2d");
    pen.scale(PIXEL_RATIO, PIXEL_RATIO);
    Object.assign(pen, { font: "13px sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    return (time) => {
      pen.clearRect(0, 0, WIDTH, HEIGHT);
      AXES.forEach((axis, index) => ray(pen, [0, 0, 0], scale(axis, 1.1), "#aaa", 1, "XYZ"[index]));
      caption.textContent = drawContent(pen, run, time);
      pen.fillStyle = run.colour;
      if (runs.length > 1) pen.fillText(run.name, WIDTH / 2, HEIGHT - 10, WIDTH - 10);
    };
  }

  const painters = runs.flatMap((run) => [
    ...(run.attitude ? [addView(run, drawAttitude)] : []),
    ...(run.position ? [addView(run, drawPath)] : []),
  ]);

  function draw() {
    clock.textContent = `${slider.valueAsNumber.toFixed(2)} s`;
    for (const paint of painters) paint(slider.valueAsNumber);
  }

  function show(time) {
    slider.value = time;
    draw();
  }

  let request = 0;
  function pause() {
    cancelAnimationFrame(request);
    [request, play.textContent] = [0, "Play"];
  }

  function advance(before) {
    request = requestAnimationFrame((now) => {
      show(slider.valueAsNumber + Math.max(now - before, 0) / 1000 * Math.max(1, end / LONGEST_PLAY_S));
      if (slider.valueAsNumber < end - 1e-6) advance(now);
      else pause();
    });
  }

  play.addEventListener("click", () => {
    if (request) return pause();
    if (slider.valueAsNumber >= end - 1e-6) show(0);
    play.textContent = "Pause";
    advance(performance.now());
  });
  slider.max = end;
  slider.addEventListener("input", draw);
  // A click on a time plot, which is the last figure, brings the views to that time.
  window.addEventListener("load", () => {
    [...document.querySelectorAll(".js-plotly-plot")].at(-1)?.on("plotly_click", ({ points: [point] }) =>
      show(point.base ?? point.x));
  });
  draw();
})();
