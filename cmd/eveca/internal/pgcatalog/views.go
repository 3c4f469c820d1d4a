// Package pgcatalog gives PostgreSQL's clients the pg_catalog and information_schema that they expect.
//
// A few base tables are computed from the chain's datasets (base.go), and each table of the catalog
// is a view of those (views.go). Translate rewrites a client's statement into the project's SQL,
// with the views that it names in a WITH clause. The ordinary query engine then runs it.
package pgcatalog

import (
	"maps"
	"strings"
)

const (
	catalogSchema     = "pg_catalog"
	informationSchema = "information_schema"
	publicSchema      = "public"
)

// views has the query behind each table of a system schema. In them, 10 is the OID of the only
// role, and 2 that of the only access method.
var views = map[string]map[string]string{catalogSchema: catalogViews(), informationSchema: {
	"schemata": `SELECT database_name AS catalog_name, schema_name, user_name AS schema_owner FROM eveca_schemas, eveca_session`,
	"tables": `SELECT database_name AS table_catalog, table_schema, table_name, 'BASE TABLE' AS table_type,
		'NO' AS is_insertable_into, 'NO' AS is_typed FROM eveca_tables, eveca_session`,
	"columns": `SELECT database_name AS table_catalog, table_schema, table_name, column_name, column_number AS ordinal_position,
		NULL AS column_default, 'YES' AS is_nullable, CASE WHEN type_element = 0 THEN type_spelling ELSE 'ARRAY' END AS data_type,
		NULL::int AS character_maximum_length, NULL::int AS character_octet_length, NULL::int AS numeric_precision,
		CASE type_name WHEN 'numeric' THEN 10 END AS numeric_precision_radix, NULL::int AS numeric_scale,
		CASE type_name WHEN 'timestamptz' THEN 6 END AS datetime_precision, NULL AS collation_name, NULL AS domain_name,
		database_name AS udt_catalog, 'pg_catalog' AS udt_schema, type_name AS udt_name,
		'NO' AS is_identity, 'NEVER' AS is_generated, 'NO' AS is_updatable
		FROM eveca_columns JOIN eveca_tables ON column_table = table_oid JOIN eveca_types ON column_type = type_oid, eveca_session
		WHERE column_number > 0`,
	"views":                   noRows("", "table_catalog table_schema table_name view_definition"),
	"routines":                noRows("", "routine_catalog routine_schema routine_name routine_type specific_name"),
	"table_constraints":       noRows("", "constraint_catalog constraint_schema constraint_name table_catalog table_schema table_name constraint_type"),
	"key_column_usage":        noRows("ordinal_position", "constraint_schema constraint_name table_catalog table_schema table_name column_name"),
	"referential_constraints": noRows("", "constraint_schema constraint_name unique_constraint_schema unique_constraint_name"),
}}

func catalogViews() map[string]string {
	all := map[string]string{
		"pg_namespace": `SELECT schema_oid AS oid, schema_name AS nspname, 10 AS nspowner, NULL AS nspacl FROM eveca_schemas`,
		"pg_class": `SELECT table_oid AS oid, table_name AS relname, schema_oid AS relnamespace, 0 AS reltype, 0 AS reloftype, 10 AS relowner,
			2 AS relam, 0 AS reltablespace, 0 AS relpages, table_rows AS reltuples, 0 AS reltoastrelid, FALSE AS relhasindex, FALSE AS relisshared,
			'p' AS relpersistence, 'r' AS relkind, table_fields AS relnatts, 0 AS relchecks, FALSE AS relhasrules, FALSE AS relhastriggers,
			FALSE AS relhassubclass, FALSE AS relrowsecurity, FALSE AS relforcerowsecurity, TRUE AS relispopulated, 'd' AS relreplident,
			FALSE AS relispartition, NULL AS relacl, NULL AS reloptions, NULL AS relpartbound
			FROM eveca_tables JOIN eveca_schemas ON table_schema = schema_name`,
		"pg_attribute": `SELECT column_table AS attrelid, column_name AS attname, column_type AS atttypid, -1 AS attstattarget, type_length AS attlen,
			column_number AS attnum, sign(type_element) AS attndims, -1 AS atttypmod, 'x' AS attstorage, '' AS attcompression,
			column_number < 0 AS attnotnull, FALSE AS atthasdef, '' AS attidentity, '' AS attgenerated, FALSE AS attisdropped, TRUE AS attislocal,
			0 AS attinhcount, 0 AS attcollation, NULL AS attacl, NULL AS attoptions, NULL AS attfdwoptions
			FROM eveca_columns JOIN eveca_types ON column_type = type_oid`,
		"pg_type": `SELECT type_oid AS oid, type_name AS typname, 11 AS typnamespace, 10 AS typowner, type_length AS typlen, 'b' AS typtype,
			type_category AS typcategory, TRUE AS typisdefined, ',' AS typdelim, 0 AS typrelid, type_element AS typelem, type_array AS typarray,
			FALSE AS typnotnull, 0 AS typbasetype, -1 AS typtypmod, 0 AS typndims, 0 AS typcollation, NULL AS typdefault FROM eveca_types`,
		"pg_tables": `SELECT table_schema AS schemaname, table_name AS tablename, user_name AS tableowner, NULL AS tablespace,
			FALSE AS hasindexes, FALSE AS hasrules, FALSE AS hastriggers, FALSE AS rowsecurity FROM eveca_tables, eveca_session`,
		"pg_database": `SELECT 1 AS oid, database_name AS datname, 10 AS datdba, 6 AS encoding, 'c' AS datlocprovider, FALSE AS datistemplate,
			TRUE AS datallowconn, -1 AS datconnlimit, 0 AS dattablespace, 'C' AS datcollate, 'C' AS datctype, NULL AS daticulocale,
			NULL AS datlocale, NULL AS daticurules, NULL AS datacl FROM eveca_session`,
		"pg_roles": `SELECT 10 AS oid, user_name AS rolname, FALSE AS rolsuper, TRUE AS rolinherit, FALSE AS rolcreaterole, FALSE AS rolcreatedb,
			TRUE AS rolcanlogin, FALSE AS rolreplication, -1 AS rolconnlimit, NULL::timestamp AS rolvaliduntil, FALSE AS rolbypassrls FROM eveca_session`,
		"pg_settings": `SELECT setting_name AS name, setting_value AS setting FROM eveca_settings`,
		"pg_am":       `SELECT 2 AS oid, 'eveca' AS amname, 't' AS amtype`,
	}
	// The chain has none of these things.
	maps.Copy(all, map[string]string{
		"pg_attrdef":       noRows("oid adrelid adnum", "adbin"),
		"pg_collation":     noRows("oid collnamespace", "collname"),
		"pg_constraint":    noRows("oid connamespace conrelid contypid conindid confrelid", "conname contype"),
		"pg_depend":        noRows("classid objid objsubid refclassid refobjid refobjsubid", "deptype"),
		"pg_description":   noRows("objoid classoid objsubid", "description"),
		"pg_enum":          noRows("oid enumtypid enumsortorder", "enumlabel"),
		"pg_extension":     noRows("oid extnamespace", "extname extversion"),
		"pg_index":         noRows("indexrelid indrelid", ""),
		"pg_indexes":       noRows("", "schemaname tablename indexname indexdef"),
		"pg_inherits":      noRows("inhrelid inhparent inhseqno", ""),
		"pg_matviews":      noRows("", "schemaname matviewname matviewowner definition"),
		"pg_policy":        noRows("oid polrelid", "polname"),
		"pg_proc":          noRows("oid pronamespace", "proname prokind"),
		"pg_publication":   noRows("oid", "pubname"),
		"pg_range":         noRows("rngtypid rngsubtype", ""),
		"pg_sequence":      noRows("seqrelid", ""),
		"pg_shdescription": noRows("objoid classoid", "description"),
		"pg_statistic_ext": noRows("oid stxrelid", "stxname"),
		"pg_tablespace":    noRows("oid", "spcname"),
		"pg_trigger":       noRows("oid tgrelid", "tgname"),
		"pg_views":         noRows("", "schemaname viewname viewowner definition"),

		"pg_publication_namespace": noRows("oid pnpubid pnnspid", ""),
		"pg_publication_rel":       noRows("oid prpubid prrelid", ""),
	})
	return all
}

// never ends a query that has no rows.
const never = " WHERE FALSE"

// noRows returns the query of an empty table, given the names of its columns of numbers and of text.
func noRows(numbers, texts string) string {
	var columns []string
	for _, name := range strings.Fields(numbers) {
		columns = append(columns, "0 AS "+name)
	}
	for _, name := range strings.Fields(texts) {
		columns = append(columns, "''::text AS "+name)
	}
	return "SELECT " + strings.Join(columns, ", ") + never
}
