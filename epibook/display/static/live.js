// The chart of an explorer in a running notebook. Python sends each chart, but a round trip to the
// kernel is slow, most of all on a distant server. So while a model's chart is on its way, the
// page's own solver draws it. Python's replaces that when it comes.
const { add, mount } = window.epibookChart, { chartsOf, chooser, inFull } = window.epibookExplorer;
const PATIENCE = 150; // ms. A model that takes longer twice running is left to Python.

// The sliders' own models, which change as a thumb moves. A front end may not offer them.
async function slidersOf(model) {
  try {
    return await Promise.all(model.get("sliders").map((id) => model.widget_manager.get_model(id)));
  } catch {
    return [];
  }
}

export default {
  async render({ model, el }) {
    const root = add(el, "div", { class: "epibook-chart epibook-live" }), draw = mount(root, root);
    const equations = model.get("equations"), sliders = equations ? await slidersOf(model) : [];
    const chartAt = sliders.length && chartsOf(JSON.parse(equations));
    if (equations) root.choose = chooser(JSON.parse(equations), (chosen) => model.send({ chosen }));
    let slow = 0;
    const foreseeing = () => chartAt && slow < 2;
    const places = () => sliders.map((slider) => slider.get("index"));

    function show() {
      if (!model.get("chart")) return;
      const { at, ...chart } = JSON.parse(model.get("chart"));
      if (foreseeing() && root.chart && String(at) !== String(places())) return; // the thumb has moved on
      draw(chart);
      root.dataset.from = "python";
    }

    function foresee() {
      if (String(JSON.parse(model.get("chart") || "{}").at) === String(places())) return show();
      if (!foreseeing()) return;
      const began = performance.now(), at = places();
      const chart = chartAt(new Map(model.get("positions").map(([name, all], k) => [name, all[at[k]]])));
      slow = performance.now() - began > PATIENCE ? slow + 1 : 0;
      if (!chart.panels.length) return;
      draw({ ...inFull(chart), readouts: [], message: "" });
      root.dataset.from = "page";
    }

    model.on("change:chart", show);
    sliders.forEach((slider) => slider.on("change:index", foresee));
    show();
    return () => sliders.forEach((slider) => slider.off("change:index", foresee));
  },
};
