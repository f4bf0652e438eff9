export const [PRODUCTS, CATEGORIES, REVIEWS, USERS] = [1000, 20, 3000, 200];

/** The store's tables and their first rows. Each foreign key that a resolver searches by has an index. */
export const TABLES = `
  CREATE TABLE categories (id int PRIMARY KEY, name text NOT NULL);
  CREATE TABLE users (id int PRIMARY KEY, name text NOT NULL);
  CREATE TABLE products (
    id int PRIMARY KEY,
    category_id int NOT NULL REFERENCES categories,
    name text NOT NULL,
    price int NOT NULL,
    stock int NOT NULL,
    sold int NOT NULL
  );
  CREATE TABLE reviews (
    id serial PRIMARY KEY,
    product_id int NOT NULL REFERENCES products,
    user_id int NOT NULL REFERENCES users,
    stars int NOT NULL,
    body text NOT NULL
  );
  CREATE TABLE cart_items (
    user_id int REFERENCES users,
    product_id int REFERENCES products,
    quantity int NOT NULL,
    PRIMARY KEY (user_id, product_id)
  );
  CREATE TABLE orders (id serial PRIMARY KEY, user_id int NOT NULL REFERENCES users, total int NOT NULL);
  CREATE INDEX ON products (category_id);
  CREATE INDEX ON reviews (product_id);
  CREATE INDEX ON orders (user_id);

  INSERT INTO categories SELECT n, 'Category ' || n FROM generate_series(1, ${CATEGORIES}) n;
  INSERT INTO users SELECT n, 'User ' || n FROM generate_series(1, ${USERS}) n;
  INSERT INTO products
    SELECT n, n % ${CATEGORIES} + 1, 'Product ' || n, 500 + n * 37 % 9500, 1000000, 1000 / n
    FROM generate_series(1, ${PRODUCTS}) n;
  INSERT INTO reviews (product_id, user_id, stars, body)
    SELECT n % ${PRODUCTS} + 1, n % (${USERS} - 1) + 1, n % 7 % 5 + 1, 'Review ' || n
    FROM generate_series(1, ${REVIEWS}) n;
  INSERT INTO cart_items SELECT n % ${USERS} + 1, n * 7 % ${PRODUCTS} + 1, 1 FROM generate_series(1, ${2 * USERS}) n;
  INSERT INTO orders (user_id, total) SELECT n % ${USERS} + 1, 500 + n FROM generate_series(1, ${2 * USERS}) n;
  ANALYZE;
`;
