// Turns JavaScript's values into the text that the chain parses.

import { create } from "@bufbuild/protobuf";

import { FieldType, RowSchema } from "../generated/eveca/dataset/v1/dataset_pb.js";
import { WriteError } from "./error.js";

/** @import { Field } from "../generated/eveca/dataset/v1/dataset_pb.js" */
/** @import { Fields, Row, Value } from "../write.js" */

const fieldTypes = new Map([["number", FieldType.NUMBER], ["time", FieldType.TIME], ["string", FieldType.STRING], ["keywords", FieldType.KEYWORDS]]);

/** Protobuf would replace half of a surrogate pair without saying so. */
const loneSurrogate = /\p{Surrogate}/u;

/** @param {Fields} fields */
export function encodeFields(fields) {
  return Object.entries(fields).map(([name, typeName]) => {
    const type = fieldTypes.get(typeName);
    if (!type) throw new WriteError(`field ${JSON.stringify(name)}: type ${JSON.stringify(typeName)} is not number, time, string or keywords`);
    return { name, type };
  });
}

/**
 * Puts each row's values in the order of the dataset's fields.
 * @param {readonly Row[]} rows
 * @param {Field[]} fields
 */
export function encodeRows(rows, fields) {
  const names = new Set(fields.map(({ name }) => name));
  return rows.map((row, n) => {
    if (Object.prototype.toString.call(row) !== "[object Object]") throw new WriteError(`row ${n} is not an object with values by field name`);
    const given = new Map(Object.entries(row));
    const unknown = [...given.keys()].find((name) => !names.has(name));
    if (unknown !== undefined) throw new WriteError(`row ${n}: there is no field ${JSON.stringify(unknown)}, only ${JSON.stringify([...names])}`);
    const values = fields.map(({ name, type }) => {
      const refuse = (/** @type {string} */ why) => new WriteError(`row ${n}, field ${JSON.stringify(name)}: ${why}`);
      return encodeValue(given.get(name), type, refuse);
    });
    return create(RowSchema, { values });
  });
}

/**
 * @param {Value} value
 * @param {FieldType} type
 * @param {(why: string) => Error} refuse
 */
function encodeValue(value, type, refuse) {
  if (value === null || value === undefined) return { isNull: true };
  if (type === FieldType.KEYWORDS) {
    if (!Array.isArray(value) || !Array.from(value).every(isText)) throw refuse("a keywords field takes an array of well-formed strings");
    return { keywords: value };
  }
  if (typeof value === "string") {
    if (!isText(value)) throw refuse("the string holds half of a surrogate pair");
    return { text: value };
  }
  if (type === FieldType.TIME && value instanceof Date) {
    if (Number.isNaN(value.getTime())) throw refuse("the Date is invalid");
    return { text: value.toISOString() };
  }
  if (type === FieldType.NUMBER && (typeof value === "number" || typeof value === "bigint")) {
    if (Number.isInteger(value) && !Number.isSafeInteger(value)) throw refuse(`${value} may have lost digits: pass a bigint or a string`);
    return { text: String(value) };
  }
  throw refuse(`a ${FieldType[type]?.toLowerCase()} field does not take this ${value instanceof Date ? "Date" : typeof value}`);
}

/** @param {unknown} value */
const isText = (value) => typeof value === "string" && !loneSurrogate.test(value);
