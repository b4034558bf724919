"use strict";

const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

// A figure holds a drawing for each scale, one of them hidden.
function switchScale(button) {
  button.setAttribute("aria-pressed", !isPressed(button));
  for (const drawing of button.closest("figure").querySelectorAll(".drawing")) {
    drawing.hidden = !drawing.hidden;
  }
}

function switchAllScales(button) {
  const wanted = !isPressed(button);
  button.setAttribute("aria-pressed", wanted);
  for (const each of document.querySelectorAll("button.log")) {
    if (isPressed(each) !== wanted) switchScale(each);
  }
}

function save(button) {
  const figure = button.closest("figure");
  const svg = figure.querySelector(".drawing:not([hidden]) > svg");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(
    new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
  link.download = figure.dataset.name.replace(/[^\w.+-]+/g, "_") + ".svg";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("button.log")) switchScale(target);
  if (target.matches("#all-log")) switchAllScales(target);
  if (target.matches("button.save")) save(target);
  if (target.matches(".regions a")) document.getElementById(target.hash.slice(1)).open = true;
});
