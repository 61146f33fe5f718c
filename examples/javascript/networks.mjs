// The three small networks from JavaScript: npm install && node networks.mjs [MODEL_FOLDER]
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as ort from "onnxruntime-web";

const folder = process.argv[2] ?? fileURLToPath(new URL("../../exported_models", import.meta.url));
ort.env.wasm.numThreads = 1;

async function outputs(file, inputs) {
  // Below this level, it warns of each input that may be left out.
  const options = { logSeverityLevel: 3 };
  const session = await ort.InferenceSession.create(await readFile(join(folder, file)), options);
  const result = await session.run(inputs);
  if (!result.in_domain.data.every(Boolean)) {
    throw new Error(`a row is outside the domain of ${file}, so its output means nothing`);
  }
  return result;
}

async function run(file, input, output, rows) {
  const tensor = new ort.Tensor("float64", Float64Array.from(rows.flat()), [rows.length, 3]);
  const result = await outputs(file, { [input]: tensor });
  return rows.map((_, k) => Array.from(result[output].data.slice(3 * k, 3 * k + 3)));
}

// Rows of a, i in radians and r_nl.
const z = await run("forward.onnx", "parameters", "z", [
  [0.94, 0.3, 0.5],
  [0.6, 1.0, 0.25],
]);
// The exact z of the same rows: the inverse would magnify the forward network's own error.
const parameters = await run("inverse.onnx", "z", "parameters", [
  [0.24986749664213037, -0.038384306588669724, 0.06907970256165952],
  [0.24398058335564382, -0.038331598240189585, 0.06909264177774915],
]);

// One noisy arc of 200 points, in µas. Here M = 3.8 µas exactly, and the noise is to be estimated.
// For real data give scale_sd too: an error of 2% in M gives a confident wrong spin.
const table = await readFile(new URL("../m87_like.csv", import.meta.url), "utf8");
const points = table.trim().split("\n").slice(1).map((line) => line.split(","));
const inMass = Float32Array.from(points.flat(), (cell) => cell / 3.8);
const zero = () => new ort.Tensor("float32", [0], [1]);
const arc = await outputs("arc.onnx", {
  points: new ort.Tensor("float32", inMass, [1, points.length, 2]),
  sigma: zero(),
  scale_sd: zero(),
});
const spin = Array.from(arc.spin.data); // value, low and high
console.log(JSON.stringify({ z, parameters, spin }));
