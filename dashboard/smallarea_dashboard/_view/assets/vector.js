// The map as SVG markup. It runs inside the map's page, which has the geometry.

// Each edge that has no area of its own region on its other side.
function borderEdges({ points, rings, areas }, regions, isVisible) {
  const edges = new Map();
  for (let area = 0; area < areas.length - 1; area++) {
    for (let ring = areas[area]; isVisible(area) && ring < areas[area + 1]; ring++) {
      for (let k = rings[ring]; k < rings[ring + 1] - 1; k++) {
        const [from, to] = [k, k + 1].map((point) => `${points[2 * point]} ${points[2 * point + 1]}`);
        if (!edges.delete(`${regions[area]} ${to} ${from}`)) edges.set(`${regions[area]} ${from} ${to}`, k);
      }
    }
  }
  return [...edges.values()];
}

// `box` is the part of the map to fit into width × height, and `fillOf` gives an area's attributes.
function vectorMap(geometry, regions, box, width, height, fillOf) {
  const { points, rings, areas } = geometry;
  const scale = Math.min(width / (box.getEast() - box.getWest()), height / (box.getNorth() - box.getSouth()));
  const x = (k) => width / 2 + (points[2 * k] - box.getCenter().lng) * scale;
  const y = (k) => height / 2 - (points[2 * k + 1] - box.getCenter().lat) * scale;
  const place = (k) => `${x(k).toFixed(1)} ${y(k).toFixed(1)}`;
  const range = (first, end) => Array.from({ length: end - first }, (_, k) => first + k);
  const isVisible = (area) => {
    const own = range(rings[areas[area]], rings[areas[area + 1]]);
    return [(k) => x(k) > 0, (k) => x(k) < width, (k) => y(k) > 0, (k) => y(k) < height].every((inside) => own.some(inside));
  };
  const visible = new Set(range(0, areas.length - 1).filter(isVisible));
  const paths = [...visible].map((area) => {
    const outline = range(areas[area], areas[area + 1]).map((ring) => `M${range(rings[ring], rings[ring + 1] - 1).map(place).join(" ")}Z`);
    return `<path ${fillOf(area)} d="${outline.join("")}"/>`;
  });
  const borders = borderEdges(geometry, regions, (area) => visible.has(area)).map((k) => `M${place(k)} ${place(k + 1)}`);
  const hairline = visible.size > 20000 ? 0 : visible.size > 1000 ? 0.3 : 0.8;
  return `<g fill-rule="evenodd" stroke="#fff" stroke-width="${hairline}">${paths.join("\n")}</g><path fill="none" stroke="#4a565c" stroke-linecap="round" d="${borders.join("")}"/>`;
}
