// Command openapi merges the documents that protoc-gen-swagger wrote under a folder into one,
// on standard output. The plugin's own merge gives many operations the same id.
package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"strings"
)

type object = map[string]any

type document struct {
	Swagger     string                       `json:"swagger"`
	Info        map[string]string            `json:"info"`
	Consumes    []string                     `json:"consumes"`
	Produces    []string                     `json:"produces"`
	Paths       map[string]map[string]object `json:"paths"`
	Definitions map[string]object            `json:"definitions"`
}

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: openapi FOLDER")
		os.Exit(2)
	}
	if err := run(os.DirFS(os.Args[1])); err != nil {
		fmt.Fprintln(os.Stderr, "openapi:", err)
		os.Exit(1)
	}
}

func run(folder fs.FS) error {
	merged := document{
		Swagger:  "2.0",
		Info:     map[string]string{"title": "EVeCA node", "version": "v1", "description": "Generated from the protobuf services by scripts/proto.sh."},
		Consumes: []string{"application/json"}, Produces: []string{"application/json"},
		Paths: map[string]map[string]object{}, Definitions: map[string]object{},
	}
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := fs.ReadFile(folder, name)
		if err != nil {
			return err
		}
		var part document
		if err := json.Unmarshal(text, &part); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		merged.add(strings.ReplaceAll(path.Dir(name), "/", "."), part)
		return nil
	})
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", " ")
	return encoder.Encode(merged)
}

func (d *document) add(protoPackage string, part document) {
	for route, operations := range part.Paths {
		for _, operation := range operations {
			operation["operationId"] = fmt.Sprintf("%s.%s", protoPackage, operation["operationId"])
			operation["tags"] = []string{protoPackage}
			if !ours(protoPackage) {
				dropProse(operation)
			}
		}
		if d.Paths[route] == nil {
			d.Paths[route] = map[string]object{}
		}
		maps.Copy(d.Paths[route], operations)
	}
	for name, definition := range part.Definitions {
		if !ours(name) {
			dropProse(definition)
		}
		d.Definitions[name] = definition
	}
}

func ours(name string) bool { return strings.HasPrefix(name, "eveca.") }

// dropProse leaves the SDK's comments to its own documentation. A response keeps its
// description, which the format requires.
func dropProse(value any) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			dropProse(item)
		}
	case object:
		for key, item := range value {
			if _, text := item.(string); text && (key == "description" || key == "title" || key == "summary") {
				delete(value, key)
			} else if key != "responses" {
				dropProse(item)
			}
		}
	}
}
