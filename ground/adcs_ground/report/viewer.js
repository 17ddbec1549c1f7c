// The box, its surroundings and its path in 3D, under one time slider. A plain canvas needs no WebGL, so it works everywhere.
(() => {
  "use strict";
  const [WIDTH, HEIGHT, PIXEL_RATIO] = [300, 280, 2];
  const EARTH_RADIUS_M = 6.371e6;
  const LONGEST_PLAY_S = 60;
  const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
  const AXIS_COLOURS = ["#d55e00", "#009e73", "#0072b2"];
  const POINTER_COLOURS = { sun: "#c98a00", nadir: "#332288", field: "#b5418c" };
  const [DAY, NIGHT] = ["#f6f8fa", "#d5d9e3"];
  const [views, slider, play, clock, data] = ["views", "slider", "play", "time", "runs"].map(
    (id) => document.getElementById(id));
  const runs = JSON.parse(data.textContent);
  const end = Math.max(...runs.map((run) => run.end));
  const camera = { azimuth: 0.6, elevation: 0.4 };
  // Of the view that is being drawn. They are written last, over everything else.
  const labels = [];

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
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    trace(pen, [from, to]);
    pen.stroke();
    labels.push([label, colour, ...project(scale(to, 1.09))]);
  }

  function arrow(pen, from, direction, colour, label) {
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.5 });
    trace(pen, [from, scale(direction, 0.95)]);
    pen.stroke();
    const [x, y] = project(direction);
    const angle = Math.atan2(y - HEIGHT / 2, x - WIDTH / 2);
    const along = (length, turn) => [x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn)];
    pen.beginPath();
    for (const corner of [[x, y], along(-11, 0.35), along(-11, -0.35)]) pen.lineTo(...corner);
    pen.fill();
    labels.push([label, colour, x + 20 * Math.cos(angle), y + 11 * Math.sin(angle)]);
  }

  // Directions often coincide, as z and the nadir do, so a label steps aside from those before it.
  function writeLabels(pen) {
    const taken = [];
    for (const [text, colour, x, y] of labels.splice(0)) {
      const half = pen.measureText(text).width / 2 + 1;
      const places = [[0, 0], [0, 13], [0, -13], [half + 18, 0], [-half - 18, 0]].map((step) => add([x, y], step));
      const place = places.find(([a, b]) => 6 < b && b < HEIGHT - 6 &&
        taken.every(([c, d, other]) => Math.abs(a - c) >= half + other || Math.abs(b - d) >= 12)) ?? [x, y];
      taken.push([...place, half]);
      Object.assign(pen, { fillStyle: colour, strokeStyle: "#fffa", lineWidth: 2.5 });
      pen.strokeText(text, ...place);
      pen.fillText(text, ...place);
    }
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

  const inEclipse = (run, time) => run.eclipses.some(([begin, end]) => begin <= time && time <= end);

  // Unit vectors in the reference frame, of those that this run has at that time.
  function surroundings(run, time, quaternion) {
    const inOrbit = run.sun && run.position && run.position.t[0] <= time;
    const found = {
      sun: inOrbit && rowAt(run.sun, time),
      nadir: inOrbit && scale(rowAt(run.position, time), -1),
      field: run.field ? rotate(quaternion, rowAt(run.field, time)) : run.constantField,
    };
    return Object.fromEntries(Object.entries(found)
      .filter(([, vector]) => vector && Math.hypot(...vector) > 0)
      .map(([name, vector]) => [name, scale(vector, 1 / Math.hypot(...vector))]));
  }

  // The three faces towards the viewer. Those that the sun does not reach are darker.
  function drawBox(pen, axes, halves, light) {
    const edges = axes.map((axis, index) => scale(axis, halves[index]));
    axes.forEach((axis, index) => {
      const side = Math.sign(project(axis)[2]);
      const [u, v] = [edges[(index + 1) % 3], edges[(index + 2) % 3]];
      const corner = ([a, b]) => add(scale(edges[index], side), add(scale(u, a), scale(v, b)));
      trace(pen, [[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]].map(corner));
      const shade = light ? 0.35 * (1 - Math.sqrt(Math.max(side * dot(axis, light), 0))) : 0;
      for (const fill of ["white", AXIS_COLOURS[index] + (side > 0 ? "99" : "26"), `rgba(20, 25, 50, ${shade})`]) {
        pen.fillStyle = fill;
        pen.fill();
      }
      Object.assign(pen, { strokeStyle: "#333", lineWidth: 1 });
      pen.stroke();
    });
  }

  function drawAttitude(pen, run, time) {
    const quaternion = rowAt(run.attitude, time);
    const axes = AXES.map((axis) => rotate(quaternion, axis));
    const size = run.size ?? [1, 1, 1];
    const halves = scale(size, 0.66 / Math.hypot(...size));
    const pointers = surroundings(run, time, quaternion);
    const dark = inEclipse(run, time);
    // Each line starts where it leaves the box, which hides it if that face is turned away.
    const drawLine = (inFront, direction, draw) => {
      const reaches = axes.map((axis, index) => Math.abs(dot(axis, direction)) / halves[index]);
      const face = axes[reaches.indexOf(Math.max(...reaches))];
      if (project(face)[2] * dot(face, direction) > 0 === inFront) draw(scale(direction, 1 / Math.max(...reaches)));
    };
    const drawLines = (inFront) => {
      axes.forEach((axis, index) => drawLine(inFront, axis, (from) =>
        ray(pen, from, scale(axis, 0.8), AXIS_COLOURS[index], 2.5, "xyz"[index])));
      for (const [name, direction] of Object.entries(pointers)) {
        const colour = POINTER_COLOURS[name] + (dark && name === "sun" ? "77" : "");
        drawLine(inFront, direction, (from) => arrow(pen, from, direction, colour, name));
      }
    };
    drawLines(false);
    drawBox(pen, axes, halves, dark ? [0, 0, 0] : pointers.sun);
    drawLines(true);
    Object.assign(pen, { fillStyle: "#666", textAlign: "left" });
    if (run.size) pen.fillText(`${run.size.map((edge) => +(100 * edge).toPrecision(4)).join(" × ")} cm`, 6, 12);
    if (dark) pen.fillText("eclipse", WIDTH - 52, 12);
    pen.textAlign = "center";
    const mode = run.modes.findLast(([start]) => start <= time);
    return `${mode ? mode[1] + ", " : ""}q = ${quaternion.map((item) => item.toFixed(3)).join(" ")}`;
  }

  function drawPath(pen, run, time) {
    const { t, rows } = run.position;
    const radii = rows.map((row) => Math.hypot(...row));
    const reach = Math.max(...radii) || 1;
    if (Math.min(...radii) > EARTH_RADIUS_M) disc(pen, [0, 0, 0], 115 * EARTH_RADIUS_M / reach, "#56b4e944");
    Object.assign(pen, { strokeStyle: run.colour, lineWidth: 1 });
    trace(pen, rows.map((row) => scale(row, 1 / reach)));
    pen.stroke();
    Object.assign(pen, { strokeStyle: "#28325a", lineWidth: 2.5 });
    for (const [begin, end] of run.eclipses) {
      trace(pen, rows.filter((_, index) => begin <= t[index] && t[index] <= end).map((row) => scale(row, 1 / reach)));
      pen.stroke();
    }
    if (run.sun) arrow(pen, [0, 0, 0], rowAt(run.sun, time), POINTER_COLOURS.sun, "sun");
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
      pen.fillStyle = inEclipse(run, time) ? NIGHT : DAY;
      pen.fillRect(0, 0, WIDTH, HEIGHT);
      AXES.forEach((axis, index) => ray(pen, [0, 0, 0], scale(axis, 1.1), "#aaa", 1, "XYZ"[index]));
      caption.textContent = drawContent(pen, run, time);
      writeLabels(pen);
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
