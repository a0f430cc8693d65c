"use strict";
const data = JSON.parse(document.getElementById("data").textContent);

const boxes = [...document.querySelectorAll(".plot")];
const overTime = boxes.filter((_, i) => data.plots[i].overTime);
let following = false;

// Zooming one time axis zooms them all.
function follow(source, change) {
  const wanted = change["xaxis.autorange"] ? { "xaxis.autorange": true }
    : "xaxis.range[0]" in change ? { "xaxis.range": [change["xaxis.range[0]"], change["xaxis.range[1]"]] } : null;
  if (following || !wanted) return;
  following = true;
  Promise.all(overTime.filter(box => box !== source).map(box => Plotly.relayout(box, wanted)))
    .finally(() => { following = false; });
}

boxes.forEach((box, i) => {
  const plot = data.plots[i];
  Plotly.newPlot(box, plot.traces, plot.layout, { responsive: true, displaylogo: false, showSendToCloud: false });
  if (plot.overTime) box.on("plotly_relayout", change => follow(box, change));
});

function animate(film) {
  const canvas = document.getElementById("film"), pen = canvas.getContext("2d");
  const slider = document.getElementById("frame"), button = document.getElementById("play");
  const views = [[0, 2, "from the south: x, z"], [1, 2, "from the east: y, z"], [0, 1, "from above: x, y"]];
  const all = [...film.vehicle, ...film.payload].filter(point => point.every(Number.isFinite));
  const low = [0, 1, 2].map(axis => all.reduce((least, point) => Math.min(least, point[axis]), Infinity) - 0.6);
  const high = [0, 1, 2].map(axis => all.reduce((most, point) => Math.max(most, point[axis]), -Infinity) + 0.6);
  const width = canvas.width / 3, height = canvas.height - 30;

  function draw(frame) {
    pen.clearRect(0, 0, canvas.width, canvas.height);
    views.forEach(([across, up, name], panel) => {
      const scale = Math.min((width - 20) / (high[across] - low[across]), height / (high[up] - low[up]));
      const place = point => [width * (panel + 0.5) + scale * (point[across] - (low[across] + high[across]) / 2),
        25 + height / 2 - scale * (point[up] - (low[up] + high[up]) / 2)];
      const line = (points, colour, thickness) => {
        pen.beginPath();
        points.filter(point => point[0] !== null).forEach(point => pen.lineTo(...place(point)));
        Object.assign(pen, { strokeStyle: colour, lineWidth: thickness }).stroke();
      };
      const vehicle = film.vehicle[frame], payload = film.payload[frame], reach = Math.max(0.35, 10 / scale);
      pen.save();
      pen.beginPath();
      pen.rect(width * panel, 25, width, height);
      pen.clip();
      for (const [edges, colour] of [[film.obstacles, "#7a8491"], [film.geofence, "#009e73"]]) {
        for (let i = 0; edges && i < edges.length; i += 3) line(edges.slice(i, i + 2), colour, 1);
      }
      pen.restore();
      line(film.reference, "#c5cbd3", 1);
      line(film.payload.slice(0, frame + 1), "#d55e0080", 1.5);
      if (film.attached[frame]) line([vehicle, payload], "#1d2530", 1);
      for (const arm of film.arms[frame]) {
        line([-reach, reach].map(side => vehicle.map((value, axis) => value + side * arm[axis])), "#0072b2", 4);
      }
      pen.beginPath();
      pen.arc(...place(payload), 6, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: "#d55e00" }).fill();
      Object.assign(pen, { fillStyle: "#1d2530", font: "14px system-ui, sans-serif" });
      pen.fillText(`${name} (${(width / scale).toFixed(1)} m across)`, width * panel + 12, 19);
    });
    document.getElementById("clock").textContent = `t = ${film.t[frame].toFixed(1)} s`;
  }

  let timer = null;
  slider.max = film.t.length - 1;
  slider.oninput = () => draw(Number(slider.value));
  button.onclick = () => {
    button.textContent = timer ? "Play" : "Pause";
    timer = timer ? clearInterval(timer) : setInterval(() => {
      slider.value = (Number(slider.value) + 1) % film.t.length;
      slider.oninput();
    }, Math.min(1000 * (film.t[1] - film.t[0]), 80));
  };
  draw(0);
}

if (data.film) animate(data.film);
