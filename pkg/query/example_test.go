package query_test

import (
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/query"
)

func ExampleParse() {
	_, err := query.Parse("SELECT * FROM flights WHERE date > 2001-02-01")
	var fault *query.Error
	if errors.As(err, &fault) {
		fmt.Println(fault)
		fmt.Println(fault.Caret())
	}
	// Output:
	// line 1, column 36: 2001-02-01 is not a number; write a time in single quotes, like '2001-02-01'
	// SELECT * FROM flights WHERE date > 2001-02-01
	//                                    ^^^^^^^^^^
}
