// Asks the gateway at the given URL through node-postgres.
const assert = require("node:assert/strict");
const { Client } = require("pg");

async function main() {
  const client = new Client(process.argv[2]);
  await client.connect();
  const sold = new Date("2024-03-01T12:00:00.123Z");
  const sales = await client.query("SELECT * FROM public.sales WHERE sold >= $1 AND amount > $2 LIMIT $3", [sold, 0.5, 5]);
  assert.deepEqual(sales.rows, [{ amount: String(2n ** 256n - 1n), city: "Zürich", sold, tags: ["NULL", 'a "b"', "c,d\\"] }]);
  for (const score of [37, 38]) {
    const named = await client.query({ name: "by score", text: "SELECT score FROM items WHERE score = $1", values: [score] });
    assert.deepEqual([named.rowCount, named.rows[0]], [10, { score: String(score) }]);
  }
  await assert.rejects(client.query("SELECT absent FROM items WHERE n = $1", [1]), { code: "42703", position: "8" });
  await client.query("SELECT COUNT(*) FROM items");
  const shown = await client.query("SHOW eveca.verified");
  assert.equal(JSON.parse(shown.rows[0]["eveca.verified"]).objects, 1000);
  await client.end();
}

main();
