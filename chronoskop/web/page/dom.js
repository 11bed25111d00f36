// Small helpers for the document. Everything goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

// Rebuilding only on a change keeps the focus, and a press that has begun.
export function fill(element, source, build) {
  const key = JSON.stringify(source);
  if (element.dataset.source === key) return;
  element.dataset.source = key;
  element.replaceChildren(...build(source));
}

// A cleared context that draws in CSS pixels, and its size.
export function surface(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  const wanted = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== wanted[0] || canvas.height !== wanted[1]) {
    [canvas.width, canvas.height] = wanted;
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

export function label(pen, text, x, y, size, colour, align = "center") {
  pen.font = `600 ${size}px system-ui, "DejaVu Sans", sans-serif`;
  Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y);
}

export function stroke(pen, points, colour, width = 1) {
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.stroke();
}
