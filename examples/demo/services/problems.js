// Four routes of the orders service, each with a mistake that people make.
const { Router } = require('express');
const { Pool } = require('pg');

const pool = new Pool({ max: 1 });
const router = Router();

function renderReport() {
  let rows = 0;
  for (const end = Date.now() + 400; Date.now() < end;) rows++;
  return { rows };
}

router.get('/report', (request, response) => response.json(renderReport()));

router.get('/history', async (request, response) => {
  const orders = [];
  for (let id = 1; id <= 300; id++)
    orders.push(...(await pool.query('SELECT sku FROM orders WHERE id = $1', [id])).rows);
  response.json(orders);
});

router.get('/checkout', async (request, response) => {
  const onlyConnection = await pool.connect();
  setTimeout(() => onlyConnection.release(), 300);
  response.json((await pool.query('SELECT name FROM products')).rows);
});

router.get('/invoice/:id', (request) => {
  throw new RangeError(`Order ${request.params.id} has no address`);
});

// eslint-disable-next-line no-unused-vars -- Express knows an error handler by its four parameters
router.use((error, request, response, next) => response.status(500).json({ error: error.message }));

module.exports = router;
