package object

// SmallDecimal is Decimal for a number of at most 18 significant digits, and allocates
// nothing. It reports false for a longer number, and for any other value.
func (v Value) SmallDecimal() (coefficient int64, exponent int, ok bool) {
	const headerBytes, mostPairs = 2, 9
	if v.typ != TypeNumber || len(v.payload) > headerBytes+mostPairs {
		return 0, 0, false
	}
	if v.payload == numberZero {
		return 0, 0, true
	}
	exponent, flip := numberHeader(v.payload[0], v.payload[1])
	for i := headerBytes; i < len(v.payload); i++ {
		coefficient, exponent = coefficient*100+int64((v.payload[i]^flip)/2), exponent-2
	}
	if coefficient%10 == 0 {
		coefficient, exponent = coefficient/10, exponent+1
	}
	if flip != 0 {
		coefficient = -coefficient
	}
	return coefficient, exponent, true
}
