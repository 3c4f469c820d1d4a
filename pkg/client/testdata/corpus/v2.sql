-- The second release also saved a proof of each of these.

-- Joins, in good and in poor written orders
SELECT o.n, c.name FROM customers c JOIN orders o ON o.customer = c.id WHERE c.id = 22
SELECT o.n, c.name FROM orders o JOIN customers c ON o.customer = c.id WHERE c.name = 'name-22'
SELECT o.n, c.name FROM orders o JOIN customers c ON c.id = o.customer WHERE o.amount = 17
SELECT o.n, c.name FROM customers c JOIN orders o ON c.id = o.customer WHERE o.amount = 17
SELECT COUNT(*), SUM(o.amount) FROM orders o JOIN customers c ON o.customer = c.id JOIN regions r ON r.code = c.region WHERE r.label = 'region 3'
SELECT COUNT(*), SUM(o.amount) FROM regions r JOIN customers c ON r.code = c.region JOIN orders o ON o.customer = c.id WHERE r.code = 'r3' AND c.id < 30
SELECT o.n, r.label FROM regions r JOIN customers c ON r.code = c.region JOIN orders o ON o.customer = c.id WHERE o.amount = 17
SELECT o.n, r.label FROM orders o, regions r, customers c WHERE o.customer = c.id AND r.code = c.region AND o.amount = 17
SELECT o.n, p.label FROM orders o, picks p, customers c WHERE o.customer = c.id AND p.code = c.region AND c.id < 2
SELECT c.id, o.n FROM customers c LEFT JOIN orders o ON o.customer = c.id AND o.amount > 150 WHERE c.id IN (22, 300)
SELECT r.code, p.label FROM picks p RIGHT JOIN regions r USING (code)
SELECT * FROM picks FULL JOIN regions USING (code, zone)
SELECT * FROM picks NATURAL JOIN regions
SELECT p.code, r.code FROM picks p CROSS JOIN regions r WHERE p.zone < r.zone LIMIT 5
SELECT a.n, b.n FROM orders a JOIN orders b ON b._id = a.n + 1 WHERE a.amount = 17
SELECT a.n, b.n FROM orders a JOIN orders b ON b.amount = a.fee WHERE a.customer = 22 AND a._id < 300
SELECT COUNT(*) FROM customers c JOIN orders o ON o.wallet = c.wallet WHERE c.id < 3
SELECT o.n FROM orders o JOIN customers c ON c.id = o.customer ORDER BY o.amount DESC LIMIT 3
SELECT o.n, c.name FROM orders o LEFT JOIN customers c ON c.id = o.customer ORDER BY o.amount DESC LIMIT 3
SELECT o.n FROM orders o JOIN customers c ON c.id = o.customer WHERE o.amount = 17 OR c.id = 22
SELECT o.n FROM orders o JOIN customers c ON c.id = o.customer WHERE (o.amount = 17 AND c.region = 'r1') OR (o.amount = 18 AND c.region = 'r2')
SELECT o.n FROM (VALUES (17), (18)) v (a) JOIN orders o ON o.amount = v.a
SELECT p.code, l.id FROM picks p, LATERAL (SELECT id FROM customers WHERE region = p.code ORDER BY _id DESC LIMIT 1) l
SELECT o.n, c.name FROM customers c JOIN orders o ON o.customer = c.id WHERE c.id = 22 -- {"Confirm": true}
SELECT o.n, c.name FROM customers c JOIN orders o ON o.customer = c.id WHERE c.id = 22 -- {"Serves": 2}

-- Subqueries and sets
SELECT n FROM orders WHERE customer IN (SELECT id FROM customers WHERE name = 'name-22')
SELECT n FROM orders WHERE amount = (SELECT MAX(amount) FROM orders)
SELECT n FROM orders WHERE amount > ALL (SELECT zone * 89 FROM picks)
SELECT id FROM customers c WHERE id BETWEEN 127 AND 132 AND NOT EXISTS (SELECT 1 FROM orders WHERE customer = c.id)
SELECT id, (SELECT COUNT(*) FROM orders WHERE customer = c.id) FROM customers c WHERE id < 40
SELECT code FROM regions WHERE code NOT IN (SELECT code FROM picks)
SELECT n FROM orders WHERE amount = 17 OR customer IN (SELECT zone FROM picks)
WITH big AS (SELECT n, fee FROM orders WHERE amount > 178) SELECT a.n, b.n FROM big a JOIN big b ON a.fee = b.fee AND a.n < b.n
SELECT n FROM orders WHERE amount = 17 UNION SELECT n FROM orders WHERE customer = 22 ORDER BY 1 DESC
SELECT code FROM regions EXCEPT SELECT code FROM picks
SELECT n FROM (SELECT * FROM orders WHERE category = 'c1') s WHERE amount < -15

-- ORs, and ranges on two indexed fields
SELECT n FROM orders WHERE amount = 17 OR amount = 18 OR (amount > 178 AND fee = 1)
SELECT n FROM orders WHERE (amount = 17 OR customer = 22) AND date > '2024-06-01'
SELECT n FROM orders WHERE (amount = 17 OR customer = 22) AND (category = 'c1' OR tags CONTAINS 't1')
SELECT n FROM orders WHERE amount = 17 OR lower(name) = 'émile'
SELECT n FROM orders WHERE amount > -19 AND date > '2025-01-10'
SELECT n FROM orders WHERE date > '2023-12-02' AND amount > 178
SELECT n FROM orders WHERE amount BETWEEN 0 AND 170 AND customer BETWEEN 21 AND 22
SELECT COUNT(*) FROM orders WHERE customer BETWEEN 1 AND 120 AND amount BETWEEN 7 AND 8
SELECT n FROM orders WHERE category = 'c1' AND date BETWEEN '2024-03-01' AND '2024-03-09'
SELECT n FROM orders WHERE (amount, _id) < (120, 900) ORDER BY amount DESC, _id DESC LIMIT 5
SELECT n FROM orders WHERE (category, amount) IN (('c1', 17), ('c2', 18))
SELECT n FROM orders ORDER BY amount DESC NULLS FIRST, n DESC LIMIT 20
SELECT n FROM orders WHERE amount IS NOT DISTINCT FROM 17

-- Patterns
SELECT n, name FROM orders WHERE name ILIKE 'A\%'
SELECT n, name FROM orders WHERE name LIKE 'a' || '\%'
SELECT n, name FROM orders WHERE name LIKE $1 -- {"Parameters": ["a\\%"]}
SELECT 'a\b' LIKE 'a\b', 'a%' LIKE 'a\%', 'a\x' LIKE 'a\_', 'ab' NOT LIKE 'a\b'
SELECT n FROM orders WHERE name ~ '^a.b$'
SELECT n FROM orders WHERE starts_with(name, 'a\')

-- Hexadecimal
SELECT n, wallet FROM orders WHERE wallet = 0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed
SELECT n FROM orders WHERE wallet = 0x5aaeb6053f3e94c9b9a09f33669435e7ef1beaed
SELECT n FROM orders WHERE wallet = 0x5AAEB6053F3E94C9B9A09F33669435E7EF1BEAED
SELECT n FROM orders WHERE wallet IN (0xab, 0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed)
SELECT COUNT(*) FROM orders WHERE wallet != 0xAb
SELECT COUNT(*) FROM orders WHERE wallet != '0xab'
SELECT n FROM orders WHERE wallet = $1 -- {"Parameters": ["0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"]}
SELECT n FROM orders WHERE wallet = $1 -- {"Parameters": ["0x5aaeb6053f3e94c9b9a09f33669435e7ef1beaed"]}
SELECT n FROM orders WHERE wallet = lower('0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed')
SELECT id FROM customers WHERE wallet = '0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed'
SELECT id FROM customers WHERE wallet = 0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed
SELECT n, 0xAB FROM orders WHERE amount = 0x11
SELECT '0xAB' = '0xab', '0xAB' = 0xab

-- Dates and casts
SELECT n FROM orders WHERE date = '2024-02-01'
SELECT n FROM orders WHERE date BETWEEN DATE '2024-02-01' AND DATE '2024-02-02'
SELECT n, date::date FROM orders WHERE date::date = '2024-02-29'
SELECT COUNT(*) FROM orders WHERE date_trunc('month', date) = '2024-02-01'
SELECT COUNT(*) FROM orders WHERE EXTRACT(year FROM date) = 2023
SELECT n FROM orders WHERE date + INTERVAL '1 day' < TIMESTAMP '2023-12-03 01:00:00+01:00'
SELECT COUNT(*) FROM orders WHERE date > now() - INTERVAL '100 years' AND _time <= now()
SELECT now(), CURRENT_DATE, CURRENT_DATE - 7
SELECT DATE '2024-03-01' - DATE '2024-02-01', DATE '2024-01-31' + INTERVAL '1 month', DATE '2024-01-31' + 1, (DATE '2024-01-31')::text
SELECT date::date - DATE '2024-01-01', date::text, date::date::text, to_char(date, 'YYYY-MM-DD'), date - TIMESTAMP '2024-01-01' FROM orders WHERE amount = 17
SELECT date_bin('30 days', date), COUNT(*) FROM orders WHERE amount > 170 GROUP BY 1
SELECT n FROM orders WHERE amount::integer = 17
SELECT n FROM orders WHERE amount = CAST('17' AS number)
SELECT n FROM orders WHERE TRY_CAST(name AS number) = 7
SELECT n FROM orders WHERE name = 7::text OR name = '007'
SELECT 7 / 2, 7::integer / 2::integer, 1 / 0, 1 / 3, 7 % 3, -7 % 3, round(2.5), 2.5::integer, 1.005::numeric(5, 2), 2 ^ 10, sqrt(2), 'abc'::varchar(2), 'true'::boolean, TRUE::text
SELECT amount / fee, amount::text, CASE WHEN fee > 4 THEN 'high' END FROM orders WHERE customer = 22

-- Groups and windows
SELECT category, COUNT(*), SUM(amount), AVG(amount) FROM orders GROUP BY category
SELECT category, COUNT(*) FROM orders GROUP BY category
SELECT category, COUNT(*) FROM orders WHERE category > 'c4' GROUP BY 1 HAVING COUNT(*) > 1 ORDER BY 2 DESC
SELECT DISTINCT region FROM customers
SELECT COUNT(DISTINCT customer) FROM orders WHERE customer < 9
SELECT DISTINCT ON (category) category, n FROM orders WHERE amount > 170 ORDER BY category, amount DESC
SELECT tag, COUNT(*) FROM orders, UNNEST(tags) AS tag WHERE amount = 17 GROUP BY tag
SELECT median(amount), stddev(amount), string_agg(name, ',' ORDER BY n) FROM orders WHERE customer = 22
SELECT n, rank() OVER (ORDER BY fee), SUM(amount) OVER (ORDER BY n), lag(n) OVER () FROM orders WHERE customer = 22
SELECT s FROM generate_series(1, 3) AS s

-- Parameters
SELECT n FROM orders WHERE amount = $1 -- {"Parameters": [17]}
SELECT n FROM orders WHERE amount = $1 -- {"Parameters": ["17"]}
SELECT n FROM orders WHERE amount = $1 -- {"Parameters": [null]}
SELECT n FROM orders WHERE category = $1 AND amount > $2 ORDER BY amount LIMIT $3 -- {"Parameters": ["c1", 2.5, 3]}
SELECT n FROM orders WHERE date < $1 AND $2 -- {"Parameters": ["2023-12-03", true]}
SELECT n FROM orders WHERE tags CONTAINS $1 AND amount < 0 -- {"Parameters": ["u8"]}

-- Only exact digests
SELECT n FROM orders WHERE amount = 17 -- {"Assurance": "exact"}
SELECT COUNT(*) FROM orders WHERE amount > 17 -- {"Assurance": "exact"}
SELECT n FROM orders ORDER BY amount DESC LIMIT 3 -- {"Assurance": "exact"}
SELECT n FROM orders WHERE customer = 22 -- {"Assurance": "exact"}
SELECT n FROM orders WHERE name = 'a_b' -- {"Assurance": "exact"}
SELECT n FROM orders WHERE amount = 17 OR customer = 22 -- {"Assurance": "exact"}
SELECT n FROM orders WHERE amount > 170 AND date > '2024-12-01' -- {"Assurance": "exact"}
SELECT n FROM orders WHERE amount = 17 -- {"Assurance": "exact", "Confirm": true}
SELECT n FROM orders WHERE amount = 17 -- {"Assurance": "exact", "Serves": 1}
SELECT n FROM orders WHERE amount = 17 -- {"Assurance": "sampled"}
SELECT o.n, c.name FROM orders o JOIN customers c ON o.customer = c.id WHERE c.id = 22 -- {"Assurance": "exact"}
SELECT o.n FROM regions r JOIN orders o ON o.amount = r.zone WHERE r.code = 'r2' -- {"Assurance": "exact"}
