package kernel

// Float is a type in which data may arrive.
type Float interface{ float32 | float64 }

// CentreRows sets the rows × len(shift) matrix dst to src less shift in each row.
func CentreRows[T Float](dst []float64, dstStride int, src []T, srcStride, rows int, shift []float64) {
	if rows <= 0 || len(shift) < 4 {
		for j := 0; j < len(shift) && rows > 0; j++ {
			centreColumn(dst[j:], dstStride, src[j:], srcStride, rows, shift[j])
		}
		return
	}
	dst = matrix(dst, dstStride, rows, len(shift))
	switch src := any(matrix(src, srcStride, rows, len(shift))).(type) {
	case []float64:
		active.rows64(dst, dstStride, src, srcStride, rows, shift)
	case []float32:
		active.rows32(dst, dstStride, src, srcStride, rows, shift)
	}
}

// CentreColumns sets the rows × 4 matrix dst to four separate columns less shift.
func CentreColumns[T Float](dst []float64, dstStride int, src *[4][]T, rows int, shift []float64) {
	if rows < 4 {
		centreColumns(dst, dstStride, *src, rows, shift)
		return
	}
	for _, column := range src {
		_ = column[rows-1]
	}
	dst = matrix(dst, dstStride, rows, 4)
	switch src := any(src).(type) {
	case *[4][]float64:
		active.columns64(dst, dstStride, *src, rows, shift[:4])
	case *[4][]float32:
		active.columns32(dst, dstStride, *src, rows, shift[:4])
	}
}
