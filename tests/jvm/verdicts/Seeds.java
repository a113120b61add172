import java.io.IOException;
import java.io.Reader;
import java.io.Serializable;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;

/** Classes to mutate. They have every attribute and constant that Java 8's javac writes. */
public class Seeds {
    @Retention(RetentionPolicy.RUNTIME)
    @Target({ElementType.TYPE_USE, ElementType.PARAMETER, ElementType.METHOD})
    @interface Tag {
        int weight() default 1;
    }

    interface Shape {
        double UNIT = 1.0;

        double area();

        default boolean isLarge() {
            return area() > limit();
        }

        static double limit() {
            return 10 * UNIT;
        }
    }

    abstract static class Polygon implements Shape {
        protected volatile int sides;

        final int corners() {
            return sides;
        }

        abstract float side();

        native long identity();
    }

    static final class Square extends Polygon implements Serializable {
        static final long serialVersionUID = 7L;
        static final String NAME = "größe\0";
        static final float SIDE = 2.5f;
        static final char MARK = 's';

        float side() {
            return SIDE;
        }

        public double area() {
            return super.isLarge() ? side() * side() : corners();
        }
    }

    enum Colour { RED, GREEN }

    interface Source<T> extends Iterable<T> {
        T take(long timeout) throws IOException;
    }

    static class Lambdas {
        Function<Object, String> describe(int count) {
            Supplier<List<String>> fresh = ArrayList::new;
            Function<List<String>, Integer> size = List::size;
            return value -> value + ": " + size.apply(fresh.get()) + count;
        }
    }
}

/** The classes from here on need nothing that an old class file lacks. */
class Flows {
    static int[][] grid = new int[3][4];
    private transient long total;

    @Deprecated
    synchronized double mix(int count, long seed, float scale, Object lock) {
        double sum = 0;
        for (int index = 0; index < count; index++) {
            switch (index) {
                case 0: case 1: sum += scale; break;
                case 2: total += seed++; break;
                default: grid[index][0] ^= index;
            }
            switch (count) {
                case 10: sum--; break;
                case 1000: sum *= 1e9;
            }
        }
        synchronized (lock) {
            return sum + total++;
        }
    }

    static int read(Reader reader, char[] buffer, boolean[] seen, byte[] bytes) throws IOException {
        try (Reader open = reader) {
            seen[0] |= bytes[1] > 0;
            return open.read(buffer);
        } catch (IllegalStateException | IndexOutOfBoundsException failure) {
            throw new IOException(buffer == null ? "none" : failure.getMessage(), failure);
        } finally {
            bytes[0]++;
        }
    }

    static <T extends Comparable<T>> Object join(boolean flag, T value, String[] names, Long[] all) {
        List<T> list = flag ? new ArrayList<>() : new LinkedList<>();
        list.add(value);
        Number number = flag ? (Number) Integer.valueOf(1) : (Number) all[0];
        Object[] array = flag ? names.clone() : all;
        array[number.intValue()] = String.class;
        return array[0] instanceof List ? ((List<?>) array[0]).get(0) : list;
    }
}

class Ring<E> extends AbstractList<E> implements Cloneable {
    private final Object[] items;

    Ring(int size) {
        this(size > 0 ? new Object[size] : new String[] {"empty"});
    }

    Ring(Object[] items) {
        this.items = items;
    }

    @SuppressWarnings("unchecked")
    public E get(int index) {
        return (E) items[(index + modCount) % items.length];
    }

    public int size() {
        return items.length;
    }

    Object copy(Ring<E> other, AbstractList<E> plain) throws CloneNotSupportedException {
        other.removeRange(other.modCount, plain.size());
        super.clear();
        return plain.isEmpty() ? super.clone() : other.clone();
    }

    public Iterator<E> iterator() {
        return new Iterator<E>() {
            int position;

            public boolean hasNext() {
                return position < size();
            }

            public E next() {
                return get(position++);
            }
        };
    }
}
