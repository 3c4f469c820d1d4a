-- 1 totals by flag and status
SELECT l_returnflag, l_linestatus, SUM(l_quantity) AS quantity, SUM(l_extendedprice) AS listed,
  SUM(l_extendedprice * (1 - l_discount)) AS discounted, SUM(l_extendedprice * (1 - l_discount) * (1 + l_tax)) AS charged,
  AVG(l_quantity) AS mean_quantity, AVG(l_extendedprice) AS mean_price, AVG(l_discount) AS mean_discount, COUNT(*) AS items
FROM lineitem WHERE l_shipdate <= DATE '1998-12-01' - INTERVAL '90' DAY
GROUP BY 1, 2 ORDER BY 1, 2

-- 2 the cheapest supplier in a region
SELECT s_acctbal, s_name, n_name, p_partkey, p_mfgr, s_address, s_phone, s_comment
FROM part, supplier, partsupp, nation, region
WHERE p_size = 15 AND p_type LIKE '%BRASS' AND r_name = 'EUROPE'
  AND ps_partkey = p_partkey AND ps_suppkey = s_suppkey AND s_nationkey = n_nationkey AND n_regionkey = r_regionkey
  AND ps_supplycost = (
    SELECT MIN(ps_supplycost) FROM partsupp, supplier, nation, region
    WHERE r_name = 'EUROPE' AND ps_partkey = p_partkey AND ps_suppkey = s_suppkey AND s_nationkey = n_nationkey AND n_regionkey = r_regionkey)
ORDER BY s_acctbal DESC, n_name, s_name, p_partkey LIMIT 100

-- 3 the largest unshipped orders
SELECT l_orderkey, SUM(l_extendedprice * (1 - l_discount)) AS revenue, o_orderdate, o_shippriority
FROM customer, orders, lineitem
WHERE c_mktsegment = 'BUILDING' AND o_orderdate < DATE '1995-03-15' AND l_shipdate > DATE '1995-03-15'
  AND o_custkey = c_custkey AND l_orderkey = o_orderkey
GROUP BY 1, 3, 4 ORDER BY revenue DESC, o_orderdate, l_orderkey LIMIT 10

-- 4 late orders by priority
SELECT o_orderpriority, COUNT(*) AS late FROM orders
WHERE o_orderdate >= DATE '1993-07-01' AND o_orderdate < DATE '1993-07-01' + INTERVAL '3' MONTH
  AND EXISTS (SELECT 1 FROM lineitem WHERE l_orderkey = o_orderkey AND l_receiptdate > l_commitdate)
GROUP BY 1 ORDER BY 1

-- 5 revenue from local suppliers
SELECT n_name, SUM(l_extendedprice * (1 - l_discount)) AS revenue
FROM customer, orders, lineitem, supplier, nation, region
WHERE r_name = 'ASIA' AND o_orderdate >= DATE '1994-01-01' AND o_orderdate < DATE '1994-01-01' + INTERVAL '1' YEAR
  AND o_custkey = c_custkey AND l_orderkey = o_orderkey AND l_suppkey = s_suppkey
  AND c_nationkey = s_nationkey AND s_nationkey = n_nationkey AND n_regionkey = r_regionkey
GROUP BY 1 ORDER BY revenue DESC, 1

-- 6 what small discounts cost
SELECT SUM(l_extendedprice * l_discount) AS forgone FROM lineitem
WHERE l_quantity < 24 AND l_discount BETWEEN 0.05 AND 0.07
  AND l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1994-01-01' + INTERVAL '1' YEAR

-- 7 trade between two nations
SELECT seller, buyer, shipped_in, SUM(net) AS revenue
FROM (
  SELECT sn.n_name AS seller, cn.n_name AS buyer, EXTRACT(year FROM l_shipdate) AS shipped_in, l_extendedprice * (1 - l_discount) AS net
  FROM supplier, lineitem, orders, customer, nation sn, nation cn
  WHERE l_shipdate BETWEEN DATE '1995-01-01' AND DATE '1996-12-31'
    AND (sn.n_name = 'FRANCE' AND cn.n_name = 'GERMANY' OR sn.n_name = 'GERMANY' AND cn.n_name = 'FRANCE')
    AND l_suppkey = s_suppkey AND l_orderkey = o_orderkey AND o_custkey = c_custkey
    AND s_nationkey = sn.n_nationkey AND c_nationkey = cn.n_nationkey) AS trade
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3

-- 8 a nation's share of a market
SELECT ordered_in, SUM(CASE WHEN seller = 'BRAZIL' THEN net ELSE 0 END) / SUM(net) AS share
FROM (
  SELECT EXTRACT(year FROM o_orderdate) AS ordered_in, l_extendedprice * (1 - l_discount) AS net, sn.n_name AS seller
  FROM part, supplier, lineitem, orders, customer, nation cn, nation sn, region
  WHERE r_name = 'AMERICA' AND p_type = 'ECONOMY ANODIZED STEEL' AND o_orderdate BETWEEN DATE '1995-01-01' AND DATE '1996-12-31'
    AND l_partkey = p_partkey AND l_suppkey = s_suppkey AND l_orderkey = o_orderkey AND o_custkey = c_custkey
    AND c_nationkey = cn.n_nationkey AND cn.n_regionkey = r_regionkey AND s_nationkey = sn.n_nationkey) AS sales
GROUP BY 1 ORDER BY 1

-- 9 profit by nation and year
SELECT n_name, ordered_in, SUM(margin) AS profit
FROM (
  SELECT n_name, EXTRACT(year FROM o_orderdate) AS ordered_in, l_extendedprice * (1 - l_discount) - ps_supplycost * l_quantity AS margin
  FROM part, supplier, lineitem, partsupp, orders, nation
  WHERE p_name LIKE '%green%' AND l_partkey = p_partkey AND l_suppkey = s_suppkey AND l_partkey = ps_partkey AND l_suppkey = ps_suppkey
    AND l_orderkey = o_orderkey AND s_nationkey = n_nationkey) AS sales
GROUP BY 1, 2 ORDER BY 1, 2 DESC

-- 10 customers who return the most
SELECT c_custkey, c_name, SUM(l_extendedprice * (1 - l_discount)) AS lost, c_acctbal, n_name, c_address, c_phone, c_comment
FROM customer, orders, lineitem, nation
WHERE l_returnflag = 'R' AND o_orderdate >= DATE '1993-10-01' AND o_orderdate < DATE '1993-10-01' + INTERVAL '3' MONTH
  AND o_custkey = c_custkey AND l_orderkey = o_orderkey AND c_nationkey = n_nationkey
GROUP BY 1, 2, 4, 5, 6, 7, 8 ORDER BY lost DESC, 1 LIMIT 20

-- 11 a nation's most valuable stock
SELECT ps_partkey, SUM(ps_supplycost * ps_availqty) AS worth FROM partsupp, supplier, nation
WHERE n_name = 'GERMANY' AND ps_suppkey = s_suppkey AND s_nationkey = n_nationkey
GROUP BY 1
HAVING SUM(ps_supplycost * ps_availqty) > (
  SELECT 0.0001 * SUM(ps_supplycost * ps_availqty) FROM partsupp, supplier, nation
  WHERE n_name = 'GERMANY' AND ps_suppkey = s_suppkey AND s_nationkey = n_nationkey)
ORDER BY worth DESC, 1

-- 12 late items by mode of shipping
SELECT l_shipmode, SUM(CASE WHEN o_orderpriority IN ('1-URGENT', '2-HIGH') THEN 1 ELSE 0 END) AS pressing,
  SUM(CASE WHEN o_orderpriority NOT IN ('1-URGENT', '2-HIGH') THEN 1 ELSE 0 END) AS other
FROM orders, lineitem
WHERE l_orderkey = o_orderkey AND l_shipmode IN ('MAIL', 'SHIP') AND l_shipdate < l_commitdate AND l_commitdate < l_receiptdate
  AND l_receiptdate >= DATE '1994-01-01' AND l_receiptdate < DATE '1994-01-01' + INTERVAL '1' YEAR
GROUP BY 1 ORDER BY 1

-- 13 customers by their number of orders
SELECT placed, COUNT(*) AS customers
FROM (
  SELECT c_custkey, COUNT(o_orderkey) AS placed
  FROM customer LEFT JOIN orders ON o_custkey = c_custkey AND o_comment NOT LIKE '%special%requests%' GROUP BY 1) AS counted
GROUP BY 1 ORDER BY 2 DESC, 1 DESC

-- 14 the share of promotions
SELECT 100 * SUM(CASE WHEN p_type LIKE 'PROMO%' THEN l_extendedprice * (1 - l_discount) ELSE 0 END) / SUM(l_extendedprice * (1 - l_discount)) AS percent
FROM lineitem, part
WHERE l_partkey = p_partkey AND l_shipdate >= DATE '1995-09-01' AND l_shipdate < DATE '1995-09-01' + INTERVAL '1' MONTH

-- 15 a quarter's top supplier
WITH earned AS (
  SELECT l_suppkey AS seller, SUM(l_extendedprice * (1 - l_discount)) AS revenue FROM lineitem
  WHERE l_shipdate >= DATE '1996-01-01' AND l_shipdate < DATE '1996-01-01' + INTERVAL '3' MONTH GROUP BY 1)
SELECT s_suppkey, s_name, s_address, s_phone, revenue FROM supplier, earned
WHERE seller = s_suppkey AND revenue = (SELECT MAX(revenue) FROM earned) ORDER BY 1

-- 16 suppliers for each kind of part
SELECT p_brand, p_type, p_size, COUNT(DISTINCT ps_suppkey) AS suppliers FROM partsupp, part
WHERE ps_partkey = p_partkey AND p_brand <> 'Brand#45' AND p_type NOT LIKE 'MEDIUM POLISHED%' AND p_size IN (3, 9, 14, 19, 23, 36, 45, 49)
  AND ps_suppkey NOT IN (SELECT s_suppkey FROM supplier WHERE s_comment LIKE '%Customer%Complaints%')
GROUP BY 1, 2, 3 ORDER BY 4 DESC, 1, 2, 3

-- 17 revenue from small quantities
SELECT SUM(l_extendedprice) / 7 AS yearly FROM lineitem, part
WHERE l_partkey = p_partkey AND p_brand = 'Brand#23' AND p_container = 'MED BOX'
  AND l_quantity < (SELECT AVG(l_quantity) / 5 FROM lineitem WHERE l_partkey = p_partkey)

-- 18 the largest orders
SELECT c_name, c_custkey, o_orderkey, o_orderdate, o_totalprice, SUM(l_quantity) AS quantity FROM customer, orders, lineitem
WHERE o_custkey = c_custkey AND l_orderkey = o_orderkey
  AND o_orderkey IN (SELECT l_orderkey FROM lineitem GROUP BY 1 HAVING SUM(l_quantity) > 250)
GROUP BY 1, 2, 3, 4, 5 ORDER BY o_totalprice DESC, o_orderdate, o_orderkey LIMIT 100

-- 19 revenue from three kinds of part, with the join inside each branch
SELECT SUM(l_extendedprice * (1 - l_discount)) AS revenue FROM lineitem, part
WHERE p_partkey = l_partkey AND l_shipmode IN ('AIR', 'REG AIR') AND l_shipinstruct = 'DELIVER IN PERSON' AND p_brand = 'Brand#12'
    AND p_container IN ('SM CASE', 'SM BOX', 'SM PACK', 'SM PKG') AND p_size BETWEEN 1 AND 5 AND l_quantity BETWEEN 1 AND 11
  OR p_partkey = l_partkey AND l_shipmode IN ('AIR', 'REG AIR') AND l_shipinstruct = 'DELIVER IN PERSON' AND p_brand = 'Brand#23'
    AND p_container IN ('MED BAG', 'MED BOX', 'MED PACK', 'MED PKG') AND p_size BETWEEN 1 AND 10 AND l_quantity BETWEEN 10 AND 20
  OR p_partkey = l_partkey AND l_shipmode IN ('AIR', 'REG AIR') AND l_shipinstruct = 'DELIVER IN PERSON' AND p_brand = 'Brand#34'
    AND p_container IN ('LG CASE', 'LG BOX', 'LG PACK', 'LG PKG') AND p_size BETWEEN 1 AND 15 AND l_quantity BETWEEN 20 AND 30

-- 20 suppliers with excess stock
SELECT s_name, s_address FROM supplier, nation
WHERE s_nationkey = n_nationkey AND n_name = 'CANADA' AND s_suppkey IN (
  SELECT ps_suppkey FROM partsupp
  WHERE ps_partkey IN (SELECT p_partkey FROM part WHERE p_name LIKE 'forest%') AND ps_availqty > (
    SELECT SUM(l_quantity) / 2 FROM lineitem
    WHERE l_partkey = ps_partkey AND l_suppkey = ps_suppkey
      AND l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1994-01-01' + INTERVAL '1' YEAR))
ORDER BY 1

-- 21 suppliers who alone kept an order waiting
SELECT s_name, COUNT(*) AS waits FROM supplier, lineitem own, orders, nation
WHERE n_name = 'SAUDI ARABIA' AND o_orderstatus = 'F' AND own.l_receiptdate > own.l_commitdate
  AND own.l_suppkey = s_suppkey AND own.l_orderkey = o_orderkey AND s_nationkey = n_nationkey
  AND EXISTS (SELECT 1 FROM lineitem other WHERE other.l_orderkey = own.l_orderkey AND other.l_suppkey <> own.l_suppkey)
  AND NOT EXISTS (
    SELECT 1 FROM lineitem late
    WHERE late.l_orderkey = own.l_orderkey AND late.l_suppkey <> own.l_suppkey AND late.l_receiptdate > late.l_commitdate)
GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 100

-- 22 rich customers with no order
SELECT country, COUNT(*) AS customers, SUM(c_acctbal) AS balance
FROM (
  SELECT substr(c_phone, 1, 2) AS country, c_acctbal FROM customer
  WHERE substr(c_phone, 1, 2) IN ('13', '17', '18', '23', '29', '30', '31')
    AND c_acctbal > (SELECT AVG(c_acctbal) FROM customer WHERE c_acctbal > 0 AND substr(c_phone, 1, 2) IN ('13', '17', '18', '23', '29', '30', '31'))
    AND NOT EXISTS (SELECT 1 FROM orders WHERE o_custkey = c_custkey)) AS idle
GROUP BY 1 ORDER BY 1
