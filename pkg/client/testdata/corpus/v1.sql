-- Both releases saved a proof of each line. After " -- " come its QueryOptions. With "Serves", the only
-- provider answers so many requests and then fails.

-- Counts that the stamps prove, and counts by rank
SELECT COUNT(*) FROM orders
SELECT COUNT(*) FROM orders WHERE _id >= 600
SELECT COUNT(*) FROM orders WHERE _id BETWEEN 590 AND 1210
SELECT COUNT(*) FROM orders WHERE _height > 0 AND _time > '2001-01-01'
SELECT COUNT(*) FROM nothing
SELECT COUNT(*) FROM orders WHERE amount >= 50
SELECT COUNT(*) FROM orders WHERE amount < 0 OR amount > 170
SELECT COUNT(*) FROM orders WHERE amount != 17
SELECT COUNT(*) FROM orders WHERE amount IS NULL
SELECT COUNT(amount), COUNT(*), COUNT(date) FROM orders
SELECT COUNT(*) FROM orders WHERE category IN ('c1', 'c4') AND amount < 90
SELECT COUNT(*) FROM orders WHERE tags CONTAINS 't1' AND amount > 100
SELECT COUNT(*) FROM orders WHERE tags CONTAINS 'u1' OR tags CONTAINS 'u2'
SELECT COUNT(*) FROM orders WHERE name LIKE 'item-1%'
SELECT COUNT(*) FROM orders WHERE amount > 1000
SELECT COUNT(*) FROM orders WHERE amount > 100 AND _id < 1200
SELECT COUNT(*) FROM orders WHERE amount > 170 AND _id > 700

-- Walks
SELECT n, amount FROM orders ORDER BY amount LIMIT 5
SELECT n, amount FROM orders ORDER BY amount DESC LIMIT 5
SELECT n, amount FROM orders WHERE amount > 10 ORDER BY amount LIMIT 7 OFFSET 20
SELECT n FROM orders WHERE amount > 0 ORDER BY amount DESC LIMIT 130
SELECT n, amount FROM orders WHERE category = 'c2' ORDER BY amount DESC LIMIT 4
SELECT n, amount FROM orders WHERE fee = 3 ORDER BY amount DESC LIMIT 6
SELECT n, date FROM orders ORDER BY date DESC LIMIT 3
SELECT n, name FROM orders WHERE name > 'l' ORDER BY name LIMIT 4
SELECT n FROM orders WHERE customer = 22 ORDER BY _id DESC LIMIT 3
SELECT n FROM orders WHERE customer = 22 LIMIT 2
SELECT n FROM orders WHERE customer = 22 AND _id > 700 ORDER BY _id LIMIT 3
SELECT n FROM orders WHERE customer = 22 ORDER BY _height DESC LIMIT 2
SELECT n FROM orders WHERE tags CONTAINS 'u7' ORDER BY amount LIMIT 3
SELECT MIN(amount), MAX(amount), COUNT(*) FROM orders
SELECT MIN(date), MAX(name) FROM orders
SELECT MAX(amount) FROM orders WHERE category = 'c3'
SELECT n FROM orders ORDER BY amount LIMIT 0

-- Fetches
SELECT * FROM orders WHERE amount = 17
SELECT _id, _height, _time, _sender, n FROM orders WHERE amount = -1.5
SELECT n FROM orders WHERE amount BETWEEN 40 AND 42
SELECT SUM(n), COUNT(*) FROM orders WHERE amount BETWEEN 0 AND 60
SELECT n FROM orders WHERE amount IN (1, 2.5, 3, 1000)
SELECT n FROM orders WHERE amount IS NULL
SELECT n FROM orders WHERE NOT (amount < 178)
SELECT n FROM orders WHERE amount > 175 LIMIT 3
SELECT n FROM orders WHERE amount > 176 ORDER BY fee DESC
SELECT n FROM orders WHERE amount > 5 AND amount < 5
SELECT n FROM orders WHERE amount = 0.25
SELECT n FROM orders WHERE category = 'c1' AND amount < -10
SELECT n FROM orders WHERE category IS NULL
SELECT n FROM orders WHERE category IN ('c1', 'c5') AND amount BETWEEN 3 AND 9
SELECT n FROM orders WHERE category = 'c1' AND tags CONTAINS 'u8'
SELECT n, tags FROM orders WHERE tags CONTAINS 'u8' AND tags CONTAINS 't2'
SELECT n FROM orders WHERE tags CONTAINS 't2' AND tags CONTAINS 'u8' AND amount < 10
SELECT n FROM orders WHERE (tags CONTAINS 'u8' OR tags CONTAINS 't2') AND amount > 175
SELECT n FROM orders WHERE amount = 17 OR customer = 22
SELECT n FROM orders WHERE amount > 178 OR name = 'item-26' OR date < '2023-12-02'
SELECT n FROM orders WHERE (category = 'c1' AND amount < -15) OR (category = 'c2' AND amount > 175)
SELECT n FROM orders WHERE amount BETWEEN 0 AND 100 AND date BETWEEN '2024-03-01' AND '2024-03-05'
SELECT n FROM orders WHERE date BETWEEN '2024-01-01' AND '2024-09-05' AND amount BETWEEN 7 AND 8
SELECT n FROM orders WHERE customer < 3 AND amount > 0
SELECT n FROM orders WHERE category = 'c1' AND customer = 22
SELECT n FROM orders WHERE date >= '2024-02-29' AND date < '2024-03-01T00:00:00+01:00'
SELECT n FROM orders WHERE name LIKE 'item-29_'
SELECT n FROM orders WHERE name LIKE 'item-2%6'
SELECT n, name FROM orders WHERE name LIKE 'a\%'
SELECT n, name FROM orders WHERE name LIKE 'a\b'
SELECT n, name FROM orders WHERE name LIKE 'a\_'
SELECT n, name FROM orders WHERE name LIKE 'a\\%'
SELECT n, name FROM orders WHERE name LIKE 'a\'
SELECT n, name FROM orders WHERE name LIKE 'a\%%' ESCAPE '\'
SELECT n, name FROM orders WHERE name LIKE 'a!_b' ESCAPE '!'
SELECT COUNT(*) FROM orders WHERE name NOT LIKE 'a\%'
SELECT n FROM orders WHERE name = '' OR name = 'Émile' OR name = '007'
SELECT n FROM orders WHERE name = 'longlonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglonglong0'
SELECT n FROM orders WHERE wallet = '0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed'
SELECT n FROM orders WHERE wallet = '0x5aaeb6053f3e94c9b9a09f33669435e7ef1beaed'
SELECT n FROM orders WHERE wallet IN ('0xAB', '0x5AAEB6053F3E94C9B9A09F33669435E7EF1BEAED')
SELECT COUNT(*) FROM orders WHERE wallet = '0xab'
SELECT SUM(n) FROM orders WHERE amount IN (0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46,47,48,49,50,51,52,53,54,55,56,57,58,59,60,61,62,63,64,65,66,67,68,69,70)
SELECT n FROM orders WHERE amount = '12' AND _id < 600
SELECT label FROM regions WHERE code = 'r3'

-- Scans, tails and single pages
SELECT * FROM picks
SELECT * FROM nothing
SELECT name FROM orders WHERE _id = 77
SELECT n FROM orders WHERE _id BETWEEN 595 AND 605
SELECT n FROM orders WHERE _id IN (3, 900, 1520)
SELECT n FROM orders LIMIT 3
SELECT n FROM orders LIMIT 2 OFFSET 610
SELECT n FROM orders ORDER BY _id DESC LIMIT 3
SELECT n FROM orders WHERE _id >= 1390 AND customer < 9
SELECT SUM(fee), MIN(n), COUNT(tags) FROM orders
SELECT n FROM orders WHERE amount = fee
SELECT n FROM orders WHERE amount = 17 OR n = 4
SELECT n FROM orders WHERE name LIKE '%\b'
SELECT COUNT(*) FROM orders WHERE NOT tags CONTAINS 't0'
SELECT COUNT(*) FROM transfers

-- Confirmed rows
SELECT n FROM orders WHERE amount = 17 -- {"Confirm": true}
SELECT n FROM orders ORDER BY amount DESC LIMIT 2 -- {"Confirm": true}
SELECT MAX(amount), COUNT(*) FROM orders WHERE category = 'c3' -- {"Confirm": true}
SELECT COUNT(*) FROM orders WHERE amount > 178 -- {"Confirm": true}
SELECT SUM(n) FROM orders WHERE customer = 22 -- {"Confirm": true}
SELECT n FROM orders WHERE _id = 77 -- {"Confirm": true}

-- A provider that fails at once, between segments, and between the pages of one
SELECT n FROM orders WHERE amount = 17 -- {"Serves": 0}
SELECT n FROM orders WHERE amount = 17 -- {"Serves": 1}
SELECT COUNT(*) FROM orders WHERE amount > 17 -- {"Serves": 0}
SELECT COUNT(*) FROM orders WHERE amount > 17 -- {"Serves": 2}
SELECT SUM(n) FROM orders WHERE amount BETWEEN 0 AND 90 -- {"Serves": 1}
SELECT SUM(n) FROM orders WHERE amount BETWEEN 0 AND 90 -- {"Serves": 4}
SELECT n FROM orders WHERE amount = 17 OR customer = 22 -- {"Serves": 1}
SELECT n FROM orders WHERE amount = 17 OR customer = 22 -- {"Serves": 3, "Confirm": true}
SELECT n FROM orders WHERE fee = 3 ORDER BY amount DESC LIMIT 20 -- {"Serves": 1}
SELECT n FROM orders ORDER BY amount LIMIT 3 -- {"Serves": 2}
SELECT MIN(amount), MAX(amount), COUNT(amount) FROM orders -- {"Serves": 4}
