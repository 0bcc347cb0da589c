// Starts a deck. A slide is 1280 by 720, and reveal.js scales it, charts and all, to the screen.
"use strict";
window.MathJax = { chtml: { matchFontHeight: false, scale: 1.08 }, options: { enableMenu: false } };

// Words alone are set as large as will fit, and a picture or chart takes the height that they leave.
function fitSlide(slide) {
  const charts = [...slide.querySelectorAll(".epibook-chart")].filter((root) => root.redraw);
  const spare = () => 700 - Math.max(...[...slide.children].map((part) => part.offsetTop * (part.currentCSSZoom ?? 1)
    + part.offsetHeight * (part.currentCSSZoom ?? 1)));
  const picture = slide.querySelector(".epibook-picture");
  if (picture) picture.style.height = `${picture.offsetHeight + spare() - 10}px`;
  for (let size = 44; size >= 32 && !slide.querySelector("h1, .epibook-chart, .epibook-picture"); size -= 2) {
    slide.style.fontSize = `${size}px`;
    if (spare() > 40 && slide.scrollWidth <= slide.clientWidth) break;
  }
  for (let tries = 0, height = 200; charts.length && tries < 4; tries++) {
    for (const root of charts) { root.style.setProperty("--plot-height", height); root.redraw(); }
    height = Math.min(400, height + (spare() - (slide.querySelector(".epibook-explorer") ? 36 : 0)) / 2 / charts.length);
  }
}

const release = () => document.activeElement.closest(".epibook-chart") && document.activeElement.blur();

// A chart keeps the keys only while the speaker is working in it, so that a clicker turns the page.
// It gives them back at Escape, once a value is entered, and when the mouse is let go.
function shareKeys(root) {
  root.addEventListener("keydown", (event) => {
    if (event.key === "PageDown" || event.key === "PageUp") return release(); // and reveal.js acts
    event.stopPropagation();
    if (event.key === "Escape" || (event.key === "Enter" && event.target.matches(".value"))) release();
  });
  root.addEventListener("pointerdown", ({ target }) => {
    if (target.matches(".value")) return;
    addEventListener("pointerup", () => setTimeout(release), { once: true }); // wherever a drag ends
  });
}

// The speaker's window shows two more copies of the deck, in frames. A copy in which a value changes
// tells the room's window, which tells the other. Messages are used because the files of a deck that
// is opened from the disk may not reach into one another.
function shareValues() {
  const explorers = [...document.querySelectorAll(".epibook-explorer")];
  const valuesOf = (root) => [...root.querySelectorAll("input[type=range]")].map((thumb) => thumb.ariaValueText);
  const agreed = explorers.map((root) => valuesOf(root).join("|"));
  const room = Reveal.isSpeakerNotes() ? parent.opener : null;
  let speaker = null;
  const others = () => (room ? [room] : Array.from({ length: speaker?.length ?? 0 }, (_, k) => speaker[k]));
  const post = (to, message) => to.postMessage(JSON.stringify({ namespace: "epibook", ...message }), "*");
  const tell = (index, except) => others().filter((to) => to !== except)
    .forEach((to) => post(to, { index, values: valuesOf(explorers[index]) }));
  const tellAll = () => explorers.forEach((_, index) => tell(index));

  function adopt(index, values) {
    const root = explorers[index], before = valuesOf(root);
    root.querySelectorAll(".value").forEach((box, k) => {
      if (values[k] === before[k]) return;
      box.value = values[k];
      box.dispatchEvent(new Event("change"));
    });
    agreed[index] = valuesOf(root).join("|");
  }

  explorers.forEach((root, index) => new MutationObserver(() => {
    const now = valuesOf(root).join("|");
    if (now !== agreed[index]) tell(index);
    agreed[index] = now;
  }).observe(root, { subtree: true, attributeFilter: ["aria-valuetext"] }));

  addEventListener("message", ({ source, data }) => {
    if (room ? source !== room : source?.top?.opener !== window) return;
    if (!room && speaker !== source.top) { // it has just opened, or this window was loaded again
      speaker = source.top;
      tellAll();
    }
    const { namespace, index, values } = JSON.parse(data);
    if (namespace !== "epibook") return;
    if (!values) return tellAll(); // a copy has loaded, and asks for the room's values
    adopt(index, values);
    if (!room) tell(index, source);
  });
  if (room) post(room, {});
}

addEventListener("load", async () => {
  await MathJax.startup.promise;
  await document.fonts.ready;
  document.querySelectorAll(".epibook-chart").forEach(shareKeys);
  await Reveal.initialize({ width: 1280, height: 720, margin: 0, maxScale: 10, center: false, hash: true,
    slideNumber: "c/t", transition: "none", controls: false, scrollActivationWidth: null, plugins: [RevealNotes] });
  const fit = () => fitSlide(Reveal.getCurrentSlide());
  Reveal.on("slidechanged", () => { release(); fit(); });
  fit();
  shareValues();
  document.body.classList.add("ready");
});
