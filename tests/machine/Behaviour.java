/** Small programs that need nothing of the JDK but its exceptions. Each gives a number. */
class Behaviour {
    static int log;

    static int note(int digit) {
        return log = 10 * log + digit;
    }

    interface Plain { int PLAIN = note(9); }
    interface Shape { int SHAPE = note(2); default int sides() { return 0; } }
    interface Polygon extends Shape { default int sides() { return 3; } }
    static class Base { static { note(1); } int size() { return 10; } private int own() { return 1; } }
    static class Middle extends Base implements Shape, Plain { static { note(3); } }
    static class Leaf extends Middle implements Polygon {
        static { note(4); }
        int size() { return super.size() + 5; }
        int own() { return 2; }
    }

    static int initialisationOrder() {
        new Leaf();
        new Leaf();
        return log;
    }

    static int dispatch() {
        Base base = new Leaf();
        return 100 * base.size() + 10 * ((Shape) base).sides() + base.own();
    }

    static class Broken { static int value = 1 / log; }
    static class BelowBroken extends Broken { static int other; }

    static int failedInitialiser() {
        try { BelowBroken.other++; } catch (ExceptionInInitializerError e) { note(1); }
        try { Broken.value++; } catch (NoClassDefFoundError e) { note(2); }
        try { BelowBroken.other++; } catch (NoClassDefFoundError e) { note(3); }
        return log;
    }

    static class Hen { static int eggs = Egg.hens + 1; }
    static class Egg { static int hens = Hen.eggs + 10; }

    static int circularInitialisers() {
        return 100 * Hen.eggs + Egg.hens;
    }

    static int runTimeChecks() {
        Object[] objects = new Leaf[1];
        int[] none = null;
        try { objects[0] = new int[0]; } catch (ArrayStoreException e) { note(1); }
        try { objects[1] = null; } catch (IndexOutOfBoundsException e) { note(2); }
        try { none[0]++; } catch (NullPointerException e) { note(3); }
        try { objects = new int[0][-1]; } catch (NegativeArraySizeException e) { note(4); }
        try { none = (int[]) (Object) "text"; } catch (ClassCastException e) { note(5); }
        try { throw new IllegalStateException("x"); } catch (Exception e) { note(e.getMessage() == "x" ? 6 : 0); }
        return log;
    }

    static synchronized int locked(int depth) {
        synchronized (Behaviour.class) {
            try {
                return depth == 0 ? 1 / depth : locked(depth - 1);
            } finally {
                note(depth + 1);
            }
        }
    }

    static int unwinding() {
        try { return locked(3); } catch (ArithmeticException e) { return log; }
    }

    class Inner { long wide; }

    static int wideValues() {
        long[][] grid = new long[2][3];
        Inner inner = new Behaviour().new Inner();
        grid[1][2] = inner.wide += 1L << 33;
        long[] copy = grid[1].clone();
        byte[] bytes = { (byte) 200 };
        char[] chars = { (char) -1 };
        return (int) (copy[2]++ >> 30) + (int) copy[2] + bytes[0] + chars[0];
    }

    static int switches() {
        for (int i = -1; i < 4; i++) {
            switch (i) { case 0: note(1); case 1: note(2); break; case 2: continue; default: note(3); }
            switch (1000 * i) { case -1000: note(4); break; case 3000: note(5); }
        }
        return log;
    }

    public static void main(String[] arguments) throws Exception {
        System.out.print("returned " + Behaviour.class.getDeclaredMethod(arguments[0]).invoke(null) + "\n");
    }
}
