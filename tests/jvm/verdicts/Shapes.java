import java.util.List;

/** More classes to mutate, with the attributes that javac has gained since Java 8. */
public class Shapes {
    sealed interface Figure permits Circle, Polygon {
        double area();

        default boolean isLarge() {
            return area() > limit();
        }

        private static double limit() {
            return 10;
        }
    }

    record Circle(@Seeds.Tag double radius, List<String> names) implements Figure {
        public double area() {
            return Math.PI * radius * radius;
        }
    }

    abstract static sealed class Polygon implements Figure permits Square {
        private int sides;
    }

    static final class Square extends Polygon {
        public double area() {
            return ((Polygon) this).sides;
        }
    }
}
