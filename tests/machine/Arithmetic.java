import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Prints arithmetic.txt: what a JVM makes of each arithmetic instruction's corner cases. */
class Arithmetic {
    static final List<Integer> INTS = List.of(
        0, 1, -1, -7, 31, 32, 65, 128, 0x18000, 16777217, Integer.MAX_VALUE, Integer.MIN_VALUE);
    static final List<Long> LONGS = List.of(
        0L, 1L, -1L, -7L, 3L, 1L << 31, (1L << 53) + 1, (1L << 60) + (1L << 36) + 1,
        Long.MAX_VALUE, Long.MIN_VALUE);
    static final List<Float> FLOATS = List.of(
        0f, -0f, 0.1f, -2.5f, 0x1p31f, -0x1p63f, Float.MIN_VALUE, Float.MAX_VALUE,
        Float.POSITIVE_INFINITY, Float.NEGATIVE_INFINITY, Float.NaN);
    static final List<Double> DOUBLES = List.of(
        0d, -0d, 0.1, -2.5, 2147483647.5, 0x1p63, Double.MIN_VALUE, Double.MAX_VALUE,
        Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY, Double.NaN);

    /** One line: the instruction, its first operand if it has two, and the result for each last. */
    static <T> void row(String heading, List<T> operands, Function<T, Object> operation) {
        String results = operands.stream().map(operand -> {
            try {
                return operation.apply(operand).toString();
            } catch (ArithmeticException e) {
                return "throws";
            }
        }).collect(Collectors.joining(" "));
        System.out.print(heading + ": " + results + "\n");
    }

    static <T, U> void table(String name, List<T> as, List<U> bs, BiFunction<T, U, Object> operation) {
        as.forEach(a -> row(name + " " + a, bs, b -> operation.apply(a, b)));
    }

    public static void main(String[] arguments) {
        row("int", INTS, a -> a);
        row("long", LONGS, a -> a);
        row("float", FLOATS, a -> a);
        row("double", DOUBLES, a -> a);

        table("iadd", INTS, INTS, (a, b) -> a + b);
        table("isub", INTS, INTS, (a, b) -> a - b);
        table("imul", INTS, INTS, (a, b) -> a * b);
        table("idiv", INTS, INTS, (a, b) -> a / b);
        table("irem", INTS, INTS, (a, b) -> a % b);
        table("iand", INTS, INTS, (a, b) -> a & b);
        table("ior", INTS, INTS, (a, b) -> a | b);
        table("ixor", INTS, INTS, (a, b) -> a ^ b);
        table("ishl", INTS, INTS, (a, b) -> a << b);
        table("ishr", INTS, INTS, (a, b) -> a >> b);
        table("iushr", INTS, INTS, (a, b) -> a >>> b);
        row("ineg", INTS, a -> -a);
        row("i2l", INTS, a -> (long) +a);
        row("i2f", INTS, a -> (float) +a);
        row("i2d", INTS, a -> (double) +a);
        row("i2b", INTS, a -> (int) (byte) +a);
        row("i2c", INTS, a -> (int) (char) +a);
        row("i2s", INTS, a -> (int) (short) +a);

        table("ladd", LONGS, LONGS, (a, b) -> a + b);
        table("lsub", LONGS, LONGS, (a, b) -> a - b);
        table("lmul", LONGS, LONGS, (a, b) -> a * b);
        table("ldiv", LONGS, LONGS, (a, b) -> a / b);
        table("lrem", LONGS, LONGS, (a, b) -> a % b);
        table("land", LONGS, LONGS, (a, b) -> a & b);
        table("lor", LONGS, LONGS, (a, b) -> a | b);
        table("lxor", LONGS, LONGS, (a, b) -> a ^ b);
        table("lshl", LONGS, INTS, (a, b) -> a << b);
        table("lshr", LONGS, INTS, (a, b) -> a >> b);
        table("lushr", LONGS, INTS, (a, b) -> a >>> b);
        row("lneg", LONGS, a -> -a);
        row("l2i", LONGS, a -> (int) +a);
        row("l2f", LONGS, a -> (float) +a);
        row("l2d", LONGS, a -> (double) +a);
        table("lcmp", LONGS, LONGS, (a, b) -> a < b ? -1 : a > b ? 1 : 0);

        table("fadd", FLOATS, FLOATS, (a, b) -> a + b);
        table("fsub", FLOATS, FLOATS, (a, b) -> a - b);
        table("fmul", FLOATS, FLOATS, (a, b) -> a * b);
        table("fdiv", FLOATS, FLOATS, (a, b) -> a / b);
        table("frem", FLOATS, FLOATS, (a, b) -> a % b);
        row("fneg", FLOATS, a -> -a);
        row("f2i", FLOATS, a -> (int) +a);
        row("f2l", FLOATS, a -> (long) +a);
        row("f2d", FLOATS, a -> (double) +a);
        // javac compiles `>` and `>=` to the `l` comparison, and `<` and `<=` to the `g` one.
        table("fcmpl", FLOATS, FLOATS, (a, b) -> a > b ? 1 : a >= b ? 0 : -1);
        table("fcmpg", FLOATS, FLOATS, (a, b) -> a < b ? -1 : a <= b ? 0 : 1);

        table("dadd", DOUBLES, DOUBLES, (a, b) -> a + b);
        table("dsub", DOUBLES, DOUBLES, (a, b) -> a - b);
        table("dmul", DOUBLES, DOUBLES, (a, b) -> a * b);
        table("ddiv", DOUBLES, DOUBLES, (a, b) -> a / b);
        table("drem", DOUBLES, DOUBLES, (a, b) -> a % b);
        row("dneg", DOUBLES, a -> -a);
        row("d2i", DOUBLES, a -> (int) +a);
        row("d2l", DOUBLES, a -> (long) +a);
        row("d2f", DOUBLES, a -> (float) +a);
        table("dcmpl", DOUBLES, DOUBLES, (a, b) -> a > b ? 1 : a >= b ? 0 : -1);
        table("dcmpg", DOUBLES, DOUBLES, (a, b) -> a < b ? -1 : a <= b ? 0 : 1);
    }
}
