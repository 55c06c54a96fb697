// An ordinary Express service. It knows nothing of the agent.
const express = require('express');
const { Pool } = require('pg');

const pool = new Pool();
const app = express();

app.get('/orders/:id', async (request, response) => {
  const { rows } = await pool.query('SELECT sku, quantity FROM orders WHERE id = $1', [request.params.id]);
  if (rows.length === 0) return response.status(404).json({ error: 'no such order' });
  const stock = await fetch(`${process.env.INVENTORY_URL}/stock/${rows[0].sku}`);
  response.json({ ...rows[0], ...(await stock.json()) });
});

app.use(require('./problems'));

const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
