// Saves the chart beside a clicked SVG or PNG button. The browser draws the file itself, so nothing is sent anywhere.
window.saveFigure ??= async (event) => {
  const button = event.target.closest?.("button[data-figure-format]");
  const chart = button?.closest('[class*="st-key-figure-"]')?.querySelector(".js-plotly-plot");
  if (!chart?.layout) return;
  // A saved file cannot use the page's web font, so the text is laid out again in one that every reader has.
  const font = (key, value) => (key === "family" ? "Arial, Helvetica, sans-serif" : value);
  const template = JSON.parse(JSON.stringify(chart.layout.template ?? {}, font));
  const layout = { ...chart.layout, template, updatemenus: [], sliders: [] };
  const data = chart.data.map((trace) => ({ ...trace, selectedpoints: null }));
  const format = button.dataset.figureFormat;
  await window.Plotly.downloadImage(
    { data, layout },
    {
      format,
      filename: button.dataset.figureName,
      width: chart.layout.width ?? chart.clientWidth,
      height: chart.layout.height ?? chart.clientHeight,
      scale: format === "png" ? 3 : 1,
    },
  );
};
document.addEventListener("click", window.saveFigure);
